SELECT l.*, CASE WHEN lens_redshift IS NOT NULL THEN (
         SELECT bool_and(sqls_data.is_secure_redshift(k.lens_redshift_kind)) IS NOT FALSE FROM sqls.known_lenses k
         WHERE k.release = l.release AND k.is_current AND k.lens_redshift = l.lens_redshift
           AND sqls.separation(k.ra, k.dec, l.ra, l.dec) <= 2 * sqls_data.known_lens_radius(l.separation)
       ) END AS is_lens_redshift_secure
FROM sqls.select_lens_sample(%(release)s, {criteria}, %(separation_max)s::float8) l
ORDER BY in_sample IS NOT TRUE, in_sample IS NOT NULL, reason, lens COLLATE "C"
