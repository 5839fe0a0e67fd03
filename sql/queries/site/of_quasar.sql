-- What the page of a quasar says of its vetting. last_entry is the newest that the page can have seen.
SELECT graded.*, NOT sqls_data.is_shown(%(release_id)s, %(name)s) AS is_hidden,
       (SELECT coalesce(max(id), 0) FROM sqls_data.verdicts) AS last_entry
FROM sqls_data.compare_assessments(%(release_id)s, %(name)s) graded
