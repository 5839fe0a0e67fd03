SELECT f.*, EXISTS (SELECT FROM sqls.fit_stamps s
                    WHERE (s.release, s.name, s.band) = (f.release, f.name, f.band)) AS has_stamps
FROM sqls.fits f
WHERE (release, name) = (%s, %s) AND is_current
ORDER BY band DESC
