-- The functions that take an integer, for any other kind of number. pandas' to_sql stores integers
-- as bigint or, where one is missing, as float8, and PostgreSQL narrows neither by itself.
DO $do$
DECLARE
  f record;
  wrapper text;
BEGIN
  FOR f IN
    SELECT proname, pg_get_function_arguments(oid) AS arguments, obj_description(oid) AS comment,
           pg_get_function_identity_arguments(oid) AS signature,
           pg_get_function_result(oid) AS result, CASE WHEN proretset THEN 'ROWS 1' END AS rows,
           (SELECT string_agg(quote_ident(name) || CASE WHEN type = 'integer'::regtype
                                                        THEN '::integer' ELSE '' END, ', ')
            FROM unnest(proargnames[:pronargs], proargtypes::oid[]) given (name, type)) AS passed
    FROM pg_proc
    WHERE pronamespace = 'sqls'::regnamespace AND 'integer'::regtype = ANY (proargtypes)
      AND proname IN ('m1', 'm2', 'm3', 'by_morphology', 'is_companion', 'color_rules', 'c2_region')
  LOOP
    EXECUTE format(
      'CREATE OR REPLACE FUNCTION sqls.%I(%s) RETURNS %s LANGUAGE sql IMMUTABLE PARALLEL SAFE %s AS %L',
      f.proname, replace(f.arguments, ' integer', ' float8'), f.result, f.rows,
      format('SELECT %s sqls.%I(%s)', CASE WHEN f.rows IS NOT NULL THEN '* FROM' END,
             f.proname, f.passed));
    wrapper := format('sqls.%I(%s)', f.proname, replace(f.signature, ' integer', ' float8'));
    EXECUTE format('COMMENT ON FUNCTION %s IS %L', wrapper, f.comment);
  END LOOP;
END $do$;
