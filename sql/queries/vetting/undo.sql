-- Returns the quasars that lose an entry.
WITH undone AS (
  UPDATE sqls_data.loads SET undone_at = now() WHERE id = %(load)s
), lenses AS (
  UPDATE sqls_data.known_lenses SET withdrawn = 'undone', withdrawn_at = now(), is_current = false
  WHERE load = %(load)s
), fits AS (
  UPDATE sqls_data.fits SET withdrawn = 'undone', withdrawn_at = now(), is_current = false
  WHERE load = %(load)s RETURNING name
), verdicts AS (
  UPDATE sqls_data.verdicts
  SET withdrawn = 'undone', withdrawn_at = coalesce(withdrawn_at, now()), is_current = false
  WHERE load = %(load)s RETURNING name
)
TABLE fits UNION TABLE verdicts
