CREATE OR REPLACE FUNCTION sqls_data.binomial_error(share float8, n bigint)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT sqrt(abs(share * (1 - share)) / n) $$;

CREATE OR REPLACE VIEW sqls_data.complete_shares AS
SELECT x.name AS simulation, lens, log_flux_ratio, separation, n,
       total, morphology, color, both_methods,
       sqls_data.binomial_error(total, n) AS total_err,
       sqls_data.binomial_error(morphology, n) AS morphology_err,
       sqls_data.binomial_error(color, n) AS color_err,
       sqls_data.binomial_error(both_methods, n) AS both_methods_err,
       lens_type, bin, extended, mu_bar, mu_bar_squared
FROM sqls_data.simulations x
JOIN sqls_data.shares s ON s.simulation = x.id
WHERE x.is_complete;

CREATE OR REPLACE VIEW sqls.completeness AS
SELECT simulation, lens, log_flux_ratio, separation, n, total, morphology, color, both_methods,
       total_err, morphology_err, color_err, both_methods_err, lens_type,
       sqls.not_simulated(simulation, sqls.paper_criteria()) AS not_simulated
FROM sqls_data.complete_shares WHERE bin = 'all';
COMMENT ON VIEW sqls.completeness IS
  'Completeness at each grid point, the paper''s Tables 1 and 3. It is after S1 only in a simulation with fits.';

CREATE OR REPLACE VIEW sqls.completeness_by_bin AS
SELECT simulation, bin, lens, log_flux_ratio, separation, n, total, morphology, color, both_methods,
       total_err, morphology_err, color_err, both_methods_err
FROM sqls_data.complete_shares WHERE bin <> 'all';
COMMENT ON VIEW sqls.completeness_by_bin IS
  'Completeness in three bins of redshift and three of magnitude.';

CREATE OR REPLACE VIEW sqls.extended_fraction AS
SELECT simulation, lens, log_flux_ratio, separation, n, extended,
       sqls_data.binomial_error(extended, n) AS extended_err
FROM sqls_data.complete_shares WHERE bin = 'all' AND extended IS NOT NULL;
COMMENT ON VIEW sqls.extended_fraction IS
  'The share of systems whose brightest object has type 3, as in the paper''s appendix.';

CREATE OR REPLACE FUNCTION sqls_data.id_with_systems(simulation text)
RETURNS integer LANGUAGE plpgsql STABLE AS $$
DECLARE x sqls_data.simulations := sqls_data.simulation_named(simulation);
BEGIN
  IF x.origin = 'imported table' THEN
    RAISE 'simulation % is a ready table, with no systems to judge again', x.name;
  END IF;
  RETURN x.id;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.select_shares(simulation text, c sqls.criteria, with_bins boolean)
RETURNS SETOF sqls_data.shares LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$ SELECT * FROM sqls_data.count_shares($1, $2) WHERE $3 OR bin = 'all' $query$
  USING sqls_data.id_with_systems(simulation), sqls_data.require_sdss(sqls_data.cite(c)), with_bins;
END $$;

CREATE OR REPLACE FUNCTION sqls.select_completeness(simulation text, criteria sqls.criteria)
RETURNS SETOF sqls.completeness LANGUAGE plpgsql STABLE AS $$
DECLARE beyond text := sqls.not_simulated($1, $2);
BEGIN
  IF beyond IS NOT NULL THEN
    RAISE WARNING 'not simulated in %: %. The completeness is that of the other quasars', $1, beyond;
  END IF;
  RETURN QUERY
    SELECT $1, lens, log_flux_ratio, separation, n, total, morphology, color, both_methods,
           sqls_data.binomial_error(total, n), sqls_data.binomial_error(morphology, n),
           sqls_data.binomial_error(color, n), sqls_data.binomial_error(both_methods, n), lens_type,
           beyond
    FROM sqls_data.select_shares($1, $2, false);
END $$;
COMMENT ON FUNCTION sqls.select_completeness(text, sqls.criteria) IS
  'Completeness of a simulation under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_completeness(simulation text, criteria text DEFAULT 'oguri2006')
RETURNS SETOF sqls.completeness LANGUAGE sql STABLE AS $$
  SELECT * FROM sqls.select_completeness(simulation, sqls_data.criteria_named(criteria))
$$;
COMMENT ON FUNCTION sqls.select_completeness(text, text) IS
  'Completeness of a simulation under a named criteria row, without simulating again.';
