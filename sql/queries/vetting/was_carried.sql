-- A carried entry keeps its time and source.
SELECT FROM sqls_data.{table} e
WHERE release = %(release)s AND name = %(name)s AND withdrawn IS DISTINCT FROM 'undone'
  AND (recorded_at, source) = (%(recorded_at)s, %(source)s) AND {subject} = %(subject)s
