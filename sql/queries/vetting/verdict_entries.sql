SELECT stated, source, load, recorded_at FROM sqls_data.verdicts
WHERE release = %s AND name = %s AND withdrawn IS NULL AND match_state = 'found'
ORDER BY id
