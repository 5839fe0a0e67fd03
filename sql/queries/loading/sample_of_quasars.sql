-- The first rows of every file, and enough others for about {size} that have an own object.
SELECT ARRAY(
  SELECT name FROM sqls_data.quasars
  WHERE (release, part) = ({release}, {quasars})
    AND (origin & 4294967295 <= 100 OR hashtext(name) % (matched / {size}) = 0))
FROM (SELECT count(objid) AS matched FROM sqls_data.matches
      WHERE (release, part) = ({release}, {matches})) own
WHERE matched >= 2 * {size}
