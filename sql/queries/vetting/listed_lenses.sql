SELECT sqls_data.bare_name(name) AS key, name, ARRAY[ra, dec] AS position, separation, reference,
       flux_ratio, lens_redshift, n_images, lens_redshift_kind
FROM sqls_data.known_lenses WHERE release = %s AND is_current
