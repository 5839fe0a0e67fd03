SELECT origin, (SELECT count(*) FROM sqls_data.systems WHERE simulation = x.id) AS systems
FROM sqls_data.simulations x WHERE name = %s
