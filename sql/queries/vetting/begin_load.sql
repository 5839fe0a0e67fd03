-- Numbered without gaps, which is safe because only one load holds the write lock.
INSERT INTO sqls_data.loads (id, release, version) OVERRIDING SYSTEM VALUE
SELECT coalesce(max(id), 0) + 1, %s, %s FROM sqls_data.loads
RETURNING id
