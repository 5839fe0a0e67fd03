-- The values that earlier files gave for one quasar, or under one name, oldest first.
SELECT *, (SELECT undone_at IS NULL FROM sqls_data.loads WHERE id = since) AS is_taken_in
FROM (
  SELECT c.* FROM sqls_data.places p,
                  LATERAL (SELECT * FROM sqls_data.file_cells WHERE place = p.id OFFSET 0) c
  WHERE p.release = %(release)s AND p.name = %(quasar)s AND p.match_state = 'found'
  UNION
  SELECT * FROM sqls_data.file_cells WHERE given = %(given)s
) cells
WHERE subject = %(subject)s
ORDER BY file
