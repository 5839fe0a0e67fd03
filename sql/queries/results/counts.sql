SELECT step, count FROM sqls_data.counts WHERE release = %(release_id)s AND count > 0
