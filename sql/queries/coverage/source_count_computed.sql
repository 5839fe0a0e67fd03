SELECT count(*) FROM sqls.quasars, {criteria} c
WHERE release = %(release)s AND sqls.is_source(redshift, i_cor, psf_width, c)
