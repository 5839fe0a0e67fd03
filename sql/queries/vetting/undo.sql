-- Withdraws the entries of a load, and restores the copies that it withdrew, unless they have been
-- copied again since. Returns the quasars that are affected.
WITH added AS (
  UPDATE sqls_data.{table}
  SET withdrawn = 'undone', withdrawn_at = coalesce(withdrawn_at, now()), withdrawn_by = NULL,
      is_current = false
  WHERE load = %(load)s RETURNING name
), restored AS (
  UPDATE sqls_data.{table} e SET withdrawn = NULL, withdrawn_at = NULL, withdrawn_by = NULL
  WHERE withdrawn_by = %(load)s AND load <> %(load)s AND NOT EXISTS (
    SELECT FROM sqls_data.{table} again
    WHERE (again.given_at, again.release, again.name) = (e.given_at, e.release, e.name)
      AND again.load > %(load)s AND again.withdrawn IS DISTINCT FROM 'undone' OFFSET 0)
  RETURNING name
)
TABLE added UNION TABLE restored
