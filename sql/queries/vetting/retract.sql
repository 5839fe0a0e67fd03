-- The newest entry that states a verdict or was given by hand, with the notes that files added
-- since. Without one, just the newest.
WITH standing AS MATERIALIZED (
  SELECT id, stated ? 'verdict' OR source = ANY (%(by_hand)s) AS is_target FROM sqls_data.verdicts
  WHERE release = %(release)s AND name = %(name)s AND withdrawn IS NULL AND match_state = 'found')
UPDATE sqls_data.verdicts SET withdrawn = 'retracted', withdrawn_at = now(), is_current = false
WHERE id = ANY (ARRAY(
  SELECT id FROM standing
  WHERE id >= (SELECT coalesce(max(id) FILTER (WHERE is_target), max(id)) FROM standing)))
RETURNING id
