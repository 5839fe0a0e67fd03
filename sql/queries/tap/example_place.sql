-- A place where the examples find something.
SELECT release, round(ra::numeric, 4) AS ra, round(dec::numeric, 4) AS dec
FROM sqls.candidates ORDER BY release, name LIMIT 1
