-- A sample of quasar names: the first 100 rows of every file, and enough others that roughly the
-- requested number have an own object. No row is returned if the release is too small to sample.
SELECT ARRAY(
  SELECT name FROM sqls_data.quasars
  WHERE (release, part) = ({release}, {quasars})
    AND (origin & 4294967295 <= 100 OR hashtext(name) % (matched / {size}) = 0))
FROM (SELECT count(objid) AS matched FROM sqls_data.matches
      WHERE (release, part) = ({release}, {matches})) own
WHERE matched >= 2 * {size}
