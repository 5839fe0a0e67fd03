DELETE FROM sqls_data.gaia WHERE release = %(release)s
