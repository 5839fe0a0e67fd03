-- The newest entry that states a verdict and all after it, or else just the newest.
WITH standing AS MATERIALIZED (
  SELECT id, stated FROM sqls_data.verdicts
  WHERE release = %(release)s AND name = %(name)s AND withdrawn IS NULL AND whereabouts = 'found')
UPDATE sqls_data.verdicts SET withdrawn = 'retracted', withdrawn_at = now(), is_current = false
WHERE id = ANY (ARRAY(
  SELECT id FROM standing
  WHERE id >= (SELECT coalesce(max(id) FILTER (WHERE stated ? 'verdict'), max(id)) FROM standing)))
RETURNING id
