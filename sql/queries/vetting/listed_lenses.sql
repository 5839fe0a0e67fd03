SELECT sqls_data.bare_name(name) AS key, name, ARRAY[ra, dec] AS position, separation, reference,
       source, load, recorded_at
FROM sqls_data.known_lenses WHERE release = %s AND is_current
