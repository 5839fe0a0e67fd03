-- Completeness as a mean over flux ratios, quads or separations. The systems of a run share a quasar and a
-- field, so they are not independent. The errors therefore come from the scatter between runs.

-- The standard error of a weighted mean, from one share for each run. One run gives none.
CREATE OR REPLACE FUNCTION sqls_data.error_between_runs(shares float8[], weights float8[])
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqrt(sum((weight * (share - mean)) ^ 2) * count(*) / nullif(count(*) - 1, 0)) / sum(weight)
  FROM (SELECT *, sum(weight * share) OVER () / sum(weight) OVER () AS mean
        FROM unnest(shares, weights) run (share, weight) WHERE weight > 0) runs
$$;

CREATE OR REPLACE FUNCTION sqls_data.select_run_shares(simulation text, c sqls.criteria)
RETURNS SETOF sqls_data.run_shares LANGUAGE plpgsql STABLE SET jit = off SET work_mem = '128MB' AS $$
BEGIN
  RETURN QUERY EXECUTE 'SELECT * FROM sqls_data.count_runs($1, $2)'
  USING sqls_data.id_with_systems(simulation), sqls_data.require_sdss(sqls_data.cite(c));
END $$;

-- One query is written twice: for the stored runs, and for those judged under other criteria.
DO $do$
DECLARE query text := $query$
  SELECT x.name AS simulation, lens_type, separation, sum(n)::bigint AS n, count(*) AS runs,
         sum(weight * total) / sum(weight) AS total, sum(weight * morphology) / sum(weight) AS morphology,
         sum(weight * color) / sum(weight) AS color, sum(weight * both_methods) / sum(weight) AS both_methods,
         sum(weight * extended) / sum(weight) AS extended,
         sqls_data.error_between_runs(array_agg(total), array_agg(weight)) AS total_err,
         sqls_data.error_between_runs(array_agg(morphology), array_agg(weight)) AS morphology_err,
         sqls_data.error_between_runs(array_agg(color), array_agg(weight)) AS color_err,
         sqls_data.error_between_runs(array_agg(both_methods), array_agg(weight)) AS both_methods_err,
         sum(weight * before_s1) / sum(weight) AS before_s1,
         1 - sum(weight * s1_fail) / nullif(sum(weight * fitted), 0) AS kept_by_s1,
         sqls_data.error_between_runs(array_agg(s1_fail / nullif(fitted, 0)), array_agg(weight * fitted))
           AS kept_by_s1_err
  FROM sqls_data.simulations x JOIN %s s ON s.simulation = x.id
  WHERE x.is_complete
  GROUP BY 1, 2, 3
$query$;
  -- A ready table has no runs. Its points are taken to err together, which gives the largest error.
  of_tables text := $query$
  SELECT x.name, kind, place, sum(n)::bigint, NULL, avg(total), avg(morphology), avg(color), avg(both_methods),
         avg(extended), avg(sqls_data.binomial_error(total, n)), avg(sqls_data.binomial_error(morphology, n)),
         avg(sqls_data.binomial_error(color, n)), avg(sqls_data.binomial_error(both_methods, n)),
         avg(total), NULL, NULL
  FROM sqls_data.simulations x JOIN sqls_data.shares s ON s.simulation = x.id,
       unnest(sqls_data.types_of(lens, lens_type, log_flux_ratio)) kind, unnest(ARRAY[separation, NULL]) place
  WHERE x.is_complete AND x.origin = 'imported table'
    AND (place IS NOT NULL OR sqls_data.is_sample_separation(separation))
  GROUP BY 1, 2, 3
$query$;
BEGIN
  EXECUTE 'CREATE OR REPLACE VIEW sqls.mean_completeness AS'
          || format(query, 'sqls_data.run_shares') || 'UNION ALL' || of_tables;
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION sqls.select_mean_completeness(simulation text, criteria sqls.criteria) '
    'RETURNS SETOF sqls.mean_completeness LANGUAGE sql STABLE AS %L',
    format(query, 'sqls_data.select_run_shares($1, $2)'));
END $do$;
COMMENT ON VIEW sqls.mean_completeness IS
  'Completeness for each type of lens, with errors from the scatter between runs, and what S1 keeps. The rows '
  'without a separation are the means over the statistical sample.';
COMMENT ON FUNCTION sqls.select_mean_completeness(text, sqls.criteria) IS
  'The mean completeness of a simulation under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_mean_completeness(simulation text, criteria text DEFAULT 'oguri2006')
RETURNS SETOF sqls.mean_completeness LANGUAGE sql STABLE AS $$
  SELECT * FROM sqls.select_mean_completeness(simulation, sqls_data.criteria_named(criteria))
$$;
COMMENT ON FUNCTION sqls.select_mean_completeness(text, text) IS 'The same under a named criteria row.';

CREATE OR REPLACE VIEW sqls.completeness_by_type AS
SELECT simulation, lens_type, separation, n, total, morphology, color, both_methods, extended,
       total_err, morphology_err, color_err, both_methods_err
FROM sqls.mean_completeness WHERE separation IS NOT NULL;
COMMENT ON VIEW sqls.completeness_by_type IS
  'Completeness against separation for all quads, each type of quad, and doubles with a flux ratio '
  'of at least 10^-0.5.';
