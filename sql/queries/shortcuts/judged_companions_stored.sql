SELECT * FROM sqls_data.judged_companions WHERE release = %(release)s
