-- The quasars around which SkyServer has not been asked, except those for which the user's own files
-- give every value.
WITH not_asked AS NOT MATERIALIZED (
  SELECT m.*, sqls.is_source(redshift, i_cor, psf_width, c) IS TRUE AS is_source
  FROM sqls_data.current_matches m, {criteria} c
  WHERE release = %(release)s AND sqls_data.at_least(fetched_radius, %(radius)s) IS NOT TRUE
    AND sqls_data.at_most(sqls.separation(%(ra)s, %(dec)s, ra, dec), %(arcsec)s)
)
SELECT ra, dec, is_source FROM not_asked
WHERE %(everywhere)s OR NOT is_in_own_files
   OR num_nulls(psf_width, objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i) > 0
UNION
SELECT q.*
FROM (SELECT DISTINCT name FROM sqls_data.current_neighbors
      WHERE release = %(release)s AND selected IS NULL) undecided,
     LATERAL (SELECT ra, dec, is_source FROM not_asked WHERE name = undecided.name LIMIT 1) q
