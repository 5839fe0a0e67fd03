SELECT name, s.*,
       (SELECT width FROM sqls.pictures p WHERE (p.release, p.name) = (%(release)s, wanted.name)) AS picture_width
FROM unnest(%(names)s::text[]) wanted (name)
LEFT JOIN LATERAL (
  SELECT array_length(stamp_data, 1) AS stamp_size, stamp_to_sky, stamp_sources, band
  FROM sqls.fit_stamps s
  WHERE (s.release, s.name, s.band) = (%(release)s, wanted.name COLLATE "C", %(band)s) LIMIT 1) s ON true
