SELECT coalesce(n_source, 0) FROM sqls.releases WHERE release = %(release)s
