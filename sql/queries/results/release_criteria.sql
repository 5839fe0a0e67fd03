SELECT id AS release_id, (criteria).* FROM sqls_data.release_named(%s)
