SELECT * FROM {source}
  AND sqls.within(%(RA)s, %(DEC)s, ra, dec, %(arcsec)s)
ORDER BY sqls.separation(%(RA)s, %(DEC)s, ra, dec), name
