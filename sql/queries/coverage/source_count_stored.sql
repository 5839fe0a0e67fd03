SELECT count FROM sqls_data.counts WHERE release = %(release_id)s AND step = 'source_sample'
