sqls.followup f
WHERE release = %(release)s AND (is_current OR %(history)s)
  AND %(verdict)s IN ('', coalesce(verdict, 'none'))
  AND (NOT %(disputed)s OR (SELECT is_disputed FROM sqls_data.compare_assessments(%(release_id)s, f.name)))
