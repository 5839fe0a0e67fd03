WITH undone AS (UPDATE sqls_data.loads SET undone_at = now() WHERE id = %(load)s)
UPDATE sqls_data.known_lenses SET withdrawn = 'undone', withdrawn_at = now(), is_current = false
WHERE load = %(load)s
