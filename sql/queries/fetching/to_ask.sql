-- The quasars around which the archive has not been asked, except those for which the user's own files
-- give every neighbor and every value. `downloaded` is the own object, if the archive has sent it before.
WITH not_asked AS NOT MATERIALIZED (
  SELECT m.*, sqls_data.is_source(m, c) IS TRUE OR sqls_data.awaits_own_magnitude(m, c) AS is_source,
         CASE WHEN sqls_data.is_sdss(c)
              THEN num_nulls(psf_width, objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i) > 0
              ELSE sqls_data.by_morphology(m, c) IS NULL END AS lacks_values,
         CASE WHEN NOT is_in_own_files THEN objid END AS downloaded
  FROM sqls_data.current_matches m, {criteria} c
  WHERE release = %(release)s AND sqls_data.reaches(fetched_radius, %(radius)s) IS NOT TRUE
    AND sqls_data.at_most(sqls.separation(%(ra)s, %(dec)s, ra, dec), %(arcsec)s)
)
SELECT ra, dec, is_source, downloaded FROM not_asked
WHERE %(everywhere)s OR NOT is_in_own_files OR NOT sqls_data.reaches(swept_radius, %(radius)s)
   OR lacks_values
UNION
SELECT q.*
FROM (SELECT name FROM sqls_data.current_neighbors WHERE release = %(release)s AND selected IS NULL
      UNION
      SELECT near.name COLLATE "C"
      FROM sqls_data.releases r, {criteria} c, sqls_data.near_rejected_objects(r, c) near (name)
      WHERE r.name = %(release)s) undecided,
     LATERAL (SELECT ra, dec, is_source, downloaded FROM not_asked
              WHERE name = undecided.name LIMIT 1) q
