SELECT c.name, c.ra, c.dec, q.run, q.camcol, q.field
FROM {candidates} c,
LATERAL (SELECT * FROM sqls.quasars WHERE (release, name) = (c.release, c.name COLLATE "C") LIMIT 1) q
WHERE (q.run, q.camcol, q.field) IS NOT NULL
  AND NOT EXISTS (SELECT FROM sqls.pictures p WHERE (p.release, p.name) = (c.release, c.name) OFFSET 0)
