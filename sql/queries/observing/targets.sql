-- The candidates that still need a telescope. `magnitudes` are in the order of sqls_data.releases.bands.
SELECT c.*, q.magnitudes
FROM (SELECT * FROM {vetted} c WHERE NOT sqls_data.is_decisive(verdict) OFFSET 0) c
CROSS JOIN LATERAL (SELECT sqls_data.magnitudes(m) AS magnitudes FROM sqls_data.current_matches m
                    WHERE (release, name) = (c.release, c.name COLLATE "C") LIMIT 1) q
