SELECT name AS release, (criteria).* FROM sqls_data.releases ORDER BY 1
