SELECT name, verdict FROM sqls_data.verdicts
WHERE release = %s AND is_current AND match_state = 'found' AND verdict IS NOT NULL
