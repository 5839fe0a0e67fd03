SELECT count(*)
FROM sqls.quasars, jsonb_populate_record(NULL::sqls.criteria, %(criteria)s::jsonb) c
WHERE release = %(release)s AND sqls.is_source(redshift, i_cor, psf_width, c)
