UPDATE sqls_data.{table}
SET withdrawn = %(how)s, withdrawn_at = now(), withdrawn_by = %(load)s, is_current = false
WHERE id = %(entry)s
