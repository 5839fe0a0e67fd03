SELECT * FROM sqls_data.judged_pairs WHERE release = %(release)s
