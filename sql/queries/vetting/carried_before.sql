-- The quasars that have entries from an earlier carry between these two releases.
SELECT DISTINCT name FROM sqls_data.{table}
WHERE release = %s AND carried_from_id = %s AND withdrawn IS NULL AND match_state = 'found'
