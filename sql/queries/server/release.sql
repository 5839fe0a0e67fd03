SELECT id, name, quasars, objects, fields, matches, (criteria).separation_max AS search_radius
FROM sqls_data.release_named(%s)
