-- The last condition leaves out those of another quasar that once had this name.
SELECT * FROM sqls.followup f
WHERE (release, name) = (%(release)s, %(name)s)
  AND (SELECT match_state FROM sqls_data.verdicts WHERE id = f.entry) = 'found'
ORDER BY history_rank DESC
