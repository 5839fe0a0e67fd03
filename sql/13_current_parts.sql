-- The rows of the large tables that belong to a release now. A replaced part stays attached for a
-- while, for readers with an older snapshot.
--
-- A query with `release = 'dr3'` is planned for that release's part alone, as for a plain table.
-- Two things here must stay:
--   * No join to sqls_data.releases. The planner would take it to keep a sliver of the rows, and
--     might then compare every one of them with every row of an analyst's list.
--   * sqls_data.releases is named first, so that readers who wait for its lock hold no other table
--     (see sqls_db/server/locks.py).

-- True where `condition` is. The planner takes it to keep every row, which is the safe error: it
-- leads to hash joins and index lookups, never to a loop over a table thought to be tiny.
CREATE OR REPLACE FUNCTION sqls_data.without_estimate(condition boolean)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT nullif(condition, false) IS NOT NULL
$$;

DO $do$
DECLARE
  kind text;
  pointer text;
BEGIN
  FOR kind, pointer IN VALUES ('objects', 'objects'), ('fields', 'fields'),
                              ('matches', 'matches'), ('neighbors', 'matches')
  LOOP
    EXECUTE format($view$
      CREATE OR REPLACE VIEW sqls_data.current_%1$s AS
      SELECT stored.*
      FROM (SELECT ARRAY(SELECT %2$s FROM sqls_data.releases) AS parts) in_use, sqls_data.%1$s stored
      WHERE sqls_data.without_estimate(stored.part = ANY (in_use.parts))
    $view$, kind, pointer);
  END LOOP;
END $do$;
