sqls.followup
WHERE release = %(release)s AND (is_current OR %(history)s)
  AND %(verdict)s IN ('', coalesce(verdict, 'none'))
