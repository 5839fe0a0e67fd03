SELECT path FROM sqls.loads
WHERE release = %(release)s AND NOT replaced AND undone_at IS NULL
  AND kind NOT IN ('s1', 'followup') AND path !~ %(folder)s
