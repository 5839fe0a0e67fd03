WITH gone AS (DELETE FROM sqls_data.simulations WHERE name = %s RETURNING id)
DELETE FROM sqls_data.systems WHERE simulation = (TABLE gone)
