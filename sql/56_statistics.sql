-- The stored runs of `sqls statistics`. Each is a record of its time, and never changes.

-- A text that changes whenever an input of a run does, which marks the run as outdated. Counting
-- entries is enough, since they are only ever added or withdrawn.
CREATE OR REPLACE FUNCTION sqls_data.inputs_stamp(release_id integer, simulation text, quad_simulation text)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT concat_ws(' ',
    (SELECT (count(*), count(undone_at)) FROM sqls_data.loads WHERE release = release_id),
    (SELECT (count(*), count(withdrawn)) FROM sqls_data.verdicts WHERE release = release_id),
    (SELECT count(*) FROM sqls_data.fits WHERE release = release_id),
    (SELECT string_agg((id, (SELECT max(system) FROM sqls_data.systems s WHERE s.simulation = x.id))::text, ' ' ORDER BY id)
     FROM sqls_data.simulations x WHERE name IN ($2, $3)))
$$;

CREATE OR REPLACE VIEW sqls.statistics AS
SELECT s.id AS run_id, r.name AS release, s.criteria, s.simulation,
       s.assumptions ->> 'velocity_function' AS velocity_function,
       s.assumptions ->> 'k_correction' AS k_correction,
       (s.assumptions ->> 'separation_max')::float8 AS separation_max,
       (s.assumptions ->> 'omega_lambda')::float8 AS assumed_omega_lambda,
       s.n_source, s.expected, s.observed, s.omega_lambda, s.omega_lambda_low, s.omega_lambda_high,
       s.omega_lambda_low_95, s.omega_lambda_high_95,
       s.stamp <> sqls_data.inputs_stamp(r.id, s.simulation, s.assumptions ->> 'quad_simulation') AS is_outdated,
       s.warnings, s.assumptions, s.version, s.recorded_at,
       coalesce(s.assumptions ->> 'model', 'sphere') AS lens_model,
       s.assumptions ->> 'quad_simulation' AS quad_simulation, further.*
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id,
jsonb_to_record(coalesce(s.further_results, '{}')) further (
  expected_err float8, expected_quads float8, observed_quads integer, omega_lambda_systematic float8,
  joint_observed integer, joint_omega_lambda float8, joint_omega_lambda_low float8, joint_omega_lambda_high float8,
  joint_omega_lambda_low_95 float8, joint_omega_lambda_high_95 float8, joint_omega_lambda_systematic float8,
  goodness_of_fit float8);
COMMENT ON VIEW sqls.statistics IS
  'Every stored run of sqls statistics: its assumptions, the expected and observed lenses, and '
  'the flat Omega_Lambda that they give.';

CREATE OR REPLACE VIEW sqls.statistics_probabilities AS
SELECT s.id AS run_id, r.name AS release, p.name, p.redshift, p.i_cor, p.probability
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id
JOIN sqls_data.probabilities p ON p.run = s.id;
COMMENT ON VIEW sqls.statistics_probabilities IS
  'For each run and source quasar, the probability that it is a lens of the sample and is found.';

CREATE OR REPLACE VIEW sqls.statistics_by_separation AS
SELECT s.id AS run_id, r.name AS release, one.*
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id,
jsonb_to_recordset(s.tables -> 'by_separation') one (
  separation_low float8, separation_high float8, expected float8, observed integer);
COMMENT ON VIEW sqls.statistics_by_separation IS
  'For each run, the expected and observed lenses in bins of image separation.';

CREATE OR REPLACE VIEW sqls.statistics_by_redshift AS
SELECT s.id AS run_id, r.name AS release, one.*
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id,
jsonb_to_recordset(s.tables -> 'by_redshift') one (
  redshift_low float8, redshift_high float8, n_source bigint, expected float8, observed integer);
COMMENT ON VIEW sqls.statistics_by_redshift IS
  'For each run, the expected and observed lenses in bins of source redshift.';

CREATE OR REPLACE VIEW sqls.statistics_likelihood AS
SELECT s.id AS run_id, r.name AS release, one.*
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id,
jsonb_to_recordset(s.tables -> 'likelihood') one (
  omega_lambda float8, expected float8, ln_likelihood float8, joint_ln_likelihood float8);
COMMENT ON VIEW sqls.statistics_likelihood IS
  'For each run, the expected lenses, and the likelihoods of their number and of all their values, against flat Omega_Lambda.';

CREATE OR REPLACE VIEW sqls.statistics_variations AS
SELECT s.id AS run_id, r.name AS release, one.*
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id,
jsonb_to_recordset(s.tables -> 'variations') one (
  variation text, expected float8, observed integer, omega_lambda float8, omega_lambda_low float8,
  omega_lambda_high float8, shift float8, joint_shift float8);
COMMENT ON VIEW sqls.statistics_variations IS
  'For each run, how far Omega_Lambda moves when one assumption is changed.';

CREATE OR REPLACE VIEW sqls.statistics_lenses AS
SELECT s.id AS run_id, r.name AS release, one.*
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id,
jsonb_to_recordset(s.tables -> 'lenses') one (
  lens text, name text, ra float8, "dec" float8, redshift float8, i_cor float8, separation float8,
  flux_ratio float8, lens_redshift float8, n_images smallint, in_sample boolean, reason text,
  is_listed boolean, verdict text, from_sdss text, is_lens_redshift_secure boolean);
COMMENT ON VIEW sqls.statistics_lenses IS
  'For each run, the rows of the lens sample as they stood.';

CREATE OR REPLACE VIEW sqls.statistics_comparisons AS
SELECT s.id AS run_id, r.name AS release, one.*
FROM sqls_data.releases r
JOIN sqls_data.statistics s ON s.release = r.id,
jsonb_to_recordset(s.tables -> 'comparisons') one (quantity text, n_compared integer, p_value float8);
COMMENT ON VIEW sqls.statistics_comparisons IS
  'For each run, how well the model describes the redshifts, separations and quads of the lenses.';
