WHERE sqls.within(%(ra)s, %(dec)s, ra, dec, %(arcsec)s)
ORDER BY sqls.separation(%(ra)s, %(dec)s, ra, dec), name
