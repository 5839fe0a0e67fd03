-- The sky index where the Q3C extension is installed. @q3c@ stands for its schema.

-- sqls_data.near is true for every point within `radius` degrees of (ra0, dec0), and for some
-- beyond. It tests the four pixel ranges of q3c_join, spelled out because that function's body
-- finds its helpers through search_path, which pg_restore and materialized views empty.
DO $do$
DECLARE
  pixel text := '@q3c@.q3c_ang2ipix(ra, "dec")';
  bound text := '@q3c@.q3c_nearby_it(ra0, dec0, radius, %s)';
  ranges text[];
  test text;
BEGIN
  FOR range IN 0..3 LOOP
    test := format(
      CASE WHEN range = 0
        -- Q3C before 2.0.5 loses rows at very large radii, so beyond 5 degrees this is the whole sky.
        THEN '%s BETWEEN CASE WHEN radius > 5 THEN 0 ELSE %s END '
                    'AND CASE WHEN radius > 5 THEN 9223372036854775807 ELSE %s END'
        -- An unused range ends at -1. As NULL it costs no descent of the index.
        ELSE '%s BETWEEN %s AND nullif(%s, -1)'
      END, pixel, format(bound, 2 * range), format(bound, 2 * range + 1));
    -- In a join, the planner takes each bound to keep a third of the table, and the four ranges
    -- nearly half. The index would then look no better than comparing all pairs. Five more
    -- bounds, always true and all different, bring that to the 0.2% that it assumes for GiST.
    FOR padding IN 1..5 LOOP
      test := test || format(' AND %s > (ra0 + dec0 IS NULL)::integer - %s', pixel, 5 * range + padding);
    END LOOP;
    ranges := ranges || test;
  END LOOP;

  EXECUTE format($function$
    CREATE OR REPLACE FUNCTION sqls_data.near(
      ra0 float8, dec0 float8, ra float8, "dec" float8, radius float8
    ) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
      SELECT (%s)
        -- Always true: it tells the planner how few rows match.
        AND radius OPERATOR(@q3c@.==<<>>==) (ra0, dec0, ra, "dec")::@q3c@.q3c_type
    $$
  $function$, array_to_string(ranges, E'\n OR '));
END $do$;

CREATE INDEX IF NOT EXISTS objects_q3c ON sqls_data.objects (@q3c@.q3c_ang2ipix(ra, dec));
CREATE INDEX IF NOT EXISTS matches_q3c ON sqls_data.matches (@q3c@.q3c_ang2ipix(ra, dec));
CREATE INDEX IF NOT EXISTS selected_q3c ON sqls_data.selected (@q3c@.q3c_ang2ipix(ra, dec));
CREATE INDEX IF NOT EXISTS gaia_q3c ON sqls_data.gaia (@q3c@.q3c_ang2ipix(ra, dec));
COMMENT ON INDEX sqls_data.gaia_q3c IS 'Finds the Gaia sources around one quasar.';
COMMENT ON INDEX sqls_data.selected_q3c IS 'Serves cone searches of candidates.';
COMMENT ON INDEX sqls_data.objects_q3c IS 'Serves cone searches, additions and wide criteria.';
COMMENT ON INDEX sqls_data.matches_q3c IS 'Serves cone searches and matches by position.';
