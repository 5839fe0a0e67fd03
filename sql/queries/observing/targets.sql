-- The candidates that still need a telescope.
SELECT c.*, q.psf_mag_g, q.psf_mag_r, q.psf_mag_i
FROM (SELECT * FROM {vetted} c WHERE NOT sqls_data.is_decisive(verdict) OFFSET 0) c
CROSS JOIN LATERAL (SELECT * FROM sqls.quasars WHERE (release, name) = (c.release, c.name COLLATE "C") LIMIT 1) q
