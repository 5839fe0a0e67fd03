SELECT ra, dec FROM {selection} s
WHERE by_color AND sqls_data.at_most(sqls.separation(%(ra)s, %(dec)s, ra, dec), %(arcsec)s)
