SELECT name, ra, dec, s1,
       EXISTS (SELECT FROM sqls.pictures p
               WHERE (p.release, p.name) = (c.release, c.name) AND NOT is_cut OFFSET 0) AS has_picture
FROM {candidates} c
WHERE sqls_data.at_most(sqls.separation(%(ra)s, %(dec)s, ra, dec), %(arcsec)s)
ORDER BY name
