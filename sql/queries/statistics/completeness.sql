SELECT separation, log_flux_ratio, total FROM {}
WHERE simulation = %(simulation)s AND lens = 'double'
