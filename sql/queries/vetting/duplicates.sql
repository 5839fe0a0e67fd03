SELECT name, other_name, (SELECT count(*) FROM sqls_data.duplicates WHERE release = %(id)s) AS total
FROM sqls.duplicates WHERE release = %(release)s LIMIT %(most)s
