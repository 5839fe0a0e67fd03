SELECT f.*, s.*
FROM sqls.fits f
LEFT JOIN LATERAL (
  SELECT array_length(stamp_data, 1) AS stamp_size, stamp_to_sky, stamp_sources FROM sqls.fit_stamps s
  WHERE (s.release, s.name, s.band) = (f.release, f.name, f.band) LIMIT 1) s ON true
WHERE (release, name) = (%(release)s, %(name)s) AND is_current
ORDER BY band
