SELECT name FROM sqls_data.releases r
ORDER BY (SELECT max(id) FROM sqls_data.loads WHERE release = r.id) DESC NULLS LAST
