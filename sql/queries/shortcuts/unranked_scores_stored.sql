SELECT * FROM sqls_data.unranked_scores WHERE release = %(release)s
