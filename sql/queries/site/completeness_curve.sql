SELECT separation, avg(total) AS total FROM {}
WHERE simulation = %(simulation)s AND coalesce(log_flux_ratio, 0) >= -0.5
GROUP BY 1 ORDER BY 1
