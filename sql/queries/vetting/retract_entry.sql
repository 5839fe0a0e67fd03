UPDATE sqls_data.verdicts SET withdrawn = 'retracted', withdrawn_at = now(), is_current = false
WHERE id = %(entry)s AND (release, name, source) = (%(release)s, %(name)s, %(source)s) AND withdrawn IS NULL
RETURNING id
