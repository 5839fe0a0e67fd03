SELECT * FROM sqls_data.{table} WHERE place = ANY (%s) AND withdrawn IS DISTINCT FROM 'undone'
ORDER BY history_rank
