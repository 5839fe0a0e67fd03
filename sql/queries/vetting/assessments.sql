SELECT * FROM sqls.assessments a
WHERE release = %(release)s AND (%(names)s::text[] IS NULL OR name = ANY (%(names)s))
  AND (NOT %(disputed)s OR (SELECT is_disputed FROM sqls_data.compare_assessments(%(release_id)s, a.name)))
ORDER BY name, lower(given_by)
