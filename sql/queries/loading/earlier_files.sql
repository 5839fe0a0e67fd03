-- The files that a release has seen, oldest first, except those that were replaced, and those that
-- came with a carry that was undone.
SELECT f.id, f.load, seen_at, kind, path, sha256, bytes, options,
       rows_rejected = 0 AND radius IS NULL AS is_whole,
       l.undone_at IS NOT NULL AND kind NOT IN ('quasars', 'objects', 'fields') AS is_undone
FROM sqls_data.files f JOIN sqls_data.loads l ON l.id = f.load
WHERE l.release = %s AND NOT f.replaced
  AND NOT (l.undone_at IS NOT NULL AND starts_with(options, 'carried from '))
ORDER BY seen_at, f.id
