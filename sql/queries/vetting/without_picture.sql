SELECT c.name, c.ra, c.dec, q.run, q.camcol, q.field,
       coalesce(q.own_ra, c.ra) AS own_ra, coalesce(q.own_dec, c.dec) AS own_dec
FROM {candidates} c,
LATERAL (SELECT * FROM sqls_data.current_matches
         WHERE (release, name) = (c.release, c.name COLLATE "C") LIMIT 1) q
WHERE NOT EXISTS (SELECT FROM sqls.pictures p WHERE (p.release, p.name) = (c.release, c.name) OFFSET 0)
