-- The candidates that still need a telescope. `magnitudes` are in the order of sqls_data.releases.bands.
-- Outside SDSS a list's position may be off, so the telescope points at the own object.
SELECT c.*, q.*
FROM (SELECT * FROM {vetted} c WHERE NOT sqls_data.is_decisive(verdict) OFFSET 0) c
CROSS JOIN LATERAL (
  SELECT sqls_data.magnitudes(m) AS magnitudes, coalesce(own_ra, ra) AS own_ra, coalesce(own_dec, dec) AS own_dec
  FROM sqls_data.current_matches m WHERE (release, name) = (c.release, c.name COLLATE "C") LIMIT 1) q
