-- Guards against bad query plans. They never change a result, so skip them when you check a rule.
--
-- PostgreSQL can only guess how many rows a cone search keeps, and it knows nothing about a table
-- that was filled a moment ago. If it guesses too few, it compares every row with every other, and
-- a second becomes an hour. The other files therefore leave it no such choice, by these means:
--
--   LATERAL (SELECT ... OFFSET 0), or LIMIT 1
--     The planner cannot merge this subquery into a join. It stays one index lookup for each outer
--     row. Around plain arithmetic, OFFSET 0 has each value computed once, however often it is used.
--     OFFSET '0', in quotes, does the same and still allows parallel workers.
--   SET enable_nestloop = off SET enable_mergejoin = off, on a function
--     For work on a whole release. Only a hash join is left, which reads each table once.
--   SET enable_seqscan = off, on a function
--     For work on one quasar at a time. Only the index is left, even if the table was empty when
--     the plan was made.
--   SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0
--     For a lookup that runs once for each row of a file. Planning it again, or starting workers,
--     would take a hundred times as long as the lookup.
--   SET jit = off
--     Compiling the inlined rules takes longer than running them.
--   EXECUTE '...' USING r, c
--     The query is planned with the release and the thresholds as constants. The planner then opens
--     only that release's partitions, and drops the branches of a UNION that do not apply.
--   COLLATE "C" on a quasar's name, COLLATE "default" on a release's
--     An index or a partition is used only if the comparison has its collation.
--   release + 0
--     Hides the column from the indexes that begin with it, which would read the whole release.
--   without_estimate() and same_release(), below.
--
-- tests/sql/test_plans.py counts the rows that each query examines, with fresh, stale and no
-- statistics.

-- True where `condition` is. The planner assumes that it keeps every row. That is the safe error: it
-- leads to hash joins and index lookups, never to a loop over a table thought to be tiny.
CREATE OR REPLACE FUNCTION sqls_data.without_estimate(condition boolean)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT nullif(condition, false) IS NOT NULL
$$;

-- indexed = wanted, in a form that an index can use but a merge join cannot. A merge join on the
-- release alone would compare each candidate with all the fits or verdicts of that release.
CREATE OR REPLACE FUNCTION sqls_data.same_release(indexed integer, wanted integer)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT indexed = ANY (ARRAY[wanted]) $$;
