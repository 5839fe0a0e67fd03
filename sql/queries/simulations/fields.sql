-- The same random sample each time.
SELECT {columns} FROM sqls_data.current_fields
WHERE release = %s AND psf_width_i IS NOT NULL
ORDER BY md5(concat_ws(' ', run, camcol, field)) LIMIT 50000
