SELECT stated, source, load, recorded_at FROM sqls_data.verdicts
WHERE release = %s AND name = %s AND withdrawn IS NULL AND whereabouts = 'found'
ORDER BY id
