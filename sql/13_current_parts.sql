-- The views sqls_data.current_*: the rows of the large tables that belong to a release now. Each
-- release has one partition (a "part") of each table. A replaced part stays attached for a while,
-- for readers with an older snapshot, and these views leave it out.
--
-- A query with `release = 'dr3'` is planned for that release's part alone, as for a plain table.
-- Two things here must stay:
--   * No join to sqls_data.releases. The planner would take it to keep a sliver of the rows, and
--     might then compare every one of them with every row of an analyst's list.
--   * sqls_data.releases is named first, so that readers who wait for its lock hold no other table
--     (see sqls_db/server/locks.py).
--
-- A function that has the release's row may name its part instead. Only then can a join run in parallel.

DO $do$
DECLARE
  kind text;
  pointer text;
BEGIN
  FOR kind, pointer IN VALUES ('quasars', 'quasars'), ('objects', 'objects'), ('fields', 'fields'),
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
