SELECT id, name, quasars, objects, fields, matches, own_radius, sqls_data.close_arcsec(r) AS match_radius
FROM sqls_data.release_named(%s) r
