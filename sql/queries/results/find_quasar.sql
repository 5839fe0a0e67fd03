SELECT found.*, q.ra, q.dec, q.in_source_sample
FROM sqls.find_quasar(%(release)s, %(name)s, %(ra)s, %(dec)s) found
LEFT JOIN LATERAL (SELECT * FROM sqls.quasars
                   WHERE release = %(release)s AND name = found.name COLLATE "C" LIMIT 1) q ON true
