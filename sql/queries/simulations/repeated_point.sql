SELECT lens, log_flux_ratio, separation FROM sqls_data.shares WHERE simulation = %s
GROUP BY 1, 2, 3 HAVING count(*) > 1 LIMIT 1
