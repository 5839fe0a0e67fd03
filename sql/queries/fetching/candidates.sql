SELECT name, ra, dec, s1 FROM {candidates} c
WHERE sqls_data.at_most(sqls.separation(%(ra)s, %(dec)s, ra, dec), %(arcsec)s)
ORDER BY name
