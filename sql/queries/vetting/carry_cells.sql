-- What files said of the carried quasars goes with them, so that an old file stays old.
WITH cells AS MATERIALIZED (
  SELECT c.*, carried.new_place,
         (SELECT coalesce(max(id), 0) FROM sqls_data.files) + dense_rank() OVER (ORDER BY c.file) AS new_file
  FROM unnest(%(old_places)s::bigint[], %(tables)s::text[], %(new_places)s::bigint[])
         carried (old_place, entries, new_place),
       LATERAL (SELECT * FROM sqls_data.file_cells WHERE place = old_place OFFSET 0) c
  WHERE (c.subject = 'verdict') = (carried.entries = 'verdicts')
    AND (SELECT undone_at IS NULL FROM sqls_data.loads
         WHERE id = (SELECT load FROM sqls_data.files WHERE id = c.file))
    -- A file that came from the new release in the first place does not go back.
    AND (SELECT seen_at FROM sqls_data.files WHERE id = c.file) NOT IN (
      SELECT seen_at FROM sqls_data.files f JOIN sqls_data.loads l ON l.id = f.load
      WHERE l.release = %(new)s AND kind IN ('followup', 's1') AND NOT starts_with(options, 'carried from '))
), files AS (
  INSERT INTO sqls_data.files (id, load, kind, path, sha256, bytes, options, rows_read, rows_kept,
                               rows_rejected, seen_at)
  SELECT new_file, %(load)s, kind, path, sha256, bytes, %(options)s, rows_read, rows_kept,
         rows_rejected, seen_at
  FROM (SELECT DISTINCT file, new_file FROM cells) used,
       LATERAL (SELECT * FROM sqls_data.files WHERE id = used.file LIMIT 1) f
)
INSERT INTO sqls_data.file_cells (file, origin, place, given, subject, item, value, given_at, given_by)
SELECT new_file, new_file, new_place, given, subject, item, value, given_at, given_by FROM cells
