-- What files said of the carried quasars goes with them, so that an old file stays old.
WITH cells AS MATERIALIZED (
  SELECT c.*, carried.new_place,
         (SELECT coalesce(max(id), 0) FROM sqls_data.files) + dense_rank() OVER (ORDER BY c.file) AS new_file
  FROM unnest(%(names)s::text[], %(subjects)s::text[], %(places)s::bigint[])
         carried (name, subject, new_place),
       LATERAL (SELECT id FROM sqls_data.places
                WHERE release = %(old)s AND name = carried.name COLLATE "C" AND match_state <> 'displaced'
                OFFSET 0) p,
       LATERAL (SELECT * FROM sqls_data.file_cells WHERE place = p.id OFFSET 0) c
  WHERE c.subject = carried.subject
    AND (SELECT undone_at IS NULL FROM sqls_data.loads WHERE id = c.since)
    AND (SELECT undone_at IS NULL FROM sqls_data.loads
         WHERE id = (SELECT load FROM sqls_data.files WHERE id = c.file))
), files AS (
  INSERT INTO sqls_data.files (id, load, kind, path, sha256, bytes, options, rows_read, rows_kept,
                               rows_rejected)
  SELECT new_file, %(load)s, kind, path, sha256, bytes, %(options)s, rows_read, rows_kept, rows_rejected
  FROM (SELECT DISTINCT file, new_file FROM cells) used,
       LATERAL (SELECT * FROM sqls_data.files WHERE id = used.file LIMIT 1) f
)
INSERT INTO sqls_data.file_cells
SELECT new_file, new_file, %(load)s, new_place, given, subject, item, value FROM cells
