-- Every entry of one quasar, withdrawn or not, the one that counts last.
SELECT * FROM sqls_data.{table}
WHERE release = %s AND name = %s AND match_state = 'found'
ORDER BY history_rank
