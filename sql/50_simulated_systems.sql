-- Simulated systems go through the rules that judge real ones: Oguri et al. (2006), section 4.
-- Only a simulation with fits has an `s1`, and there `by_morphology` leaves out what fails it.
CREATE OR REPLACE FUNCTION sqls_data.judge_systems(simulation integer, c sqls.criteria)
RETURNS TABLE (
  system bigint, lens text, lens_type text, log_flux_ratio float8, separation float8,
  redshift float8, i_cor float8, by_morphology boolean, by_color boolean, extended boolean,
  mu_bar float8, s1 text, psf_width float8
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT s.system, s.lens, s.lens_type, s.log_flux_ratio, s.separation, s.redshift, s.i_cor,
    by_shape AND s1 IS DISTINCT FROM 'fail',
    num_nonnulls(companion_separation, companion2_separation, companion3_separation) > 0 AND EXISTS (
      SELECT FROM (VALUES
        (companion_separation, companion_objc_type,
         companion_psf_mag_u, companion_psf_mag_g, companion_psf_mag_r,
         companion_psf_mag_i, companion_psf_mag_z,
         companion_psf_err_u, companion_psf_err_g, companion_psf_err_r,
         companion_psf_err_i, companion_psf_err_z),
        (companion2_separation, companion2_objc_type,
         companion2_psf_mag_u, companion2_psf_mag_g, companion2_psf_mag_r,
         companion2_psf_mag_i, companion2_psf_mag_z,
         companion2_psf_err_u, companion2_psf_err_g, companion2_psf_err_r,
         companion2_psf_err_i, companion2_psf_err_z),
        (companion3_separation, companion3_objc_type,
         companion3_psf_mag_u, companion3_psf_mag_g, companion3_psf_mag_r,
         companion3_psf_mag_i, companion3_psf_mag_z,
         companion3_psf_err_u, companion3_psf_err_g, companion3_psf_err_r,
         companion3_psf_err_i, companion3_psf_err_z)
      ) o (separation, objc_type, u, g, r, i, z, err_u, err_g, err_r, err_i, err_z),
      sqls.color_rules(
        o.separation, sqls_data.round_mag(o.i::float8 - s.psf_mag_i), o.objc_type,
        sqls.color_difference(s.psf_mag_u, s.psf_mag_g, o.u, o.g),
        sqls.color_difference(s.psf_mag_g, s.psf_mag_r, o.g, o.r),
        sqls.color_difference(s.psf_mag_r, s.psf_mag_i, o.r, o.i),
        sqls.color_difference(s.psf_mag_i, s.psf_mag_z, o.i, o.z),
        sqls.color_sigma(s.psf_err_u, s.psf_err_g, o.err_u, o.err_g),
        sqls.color_sigma(s.psf_err_g, s.psf_err_r, o.err_g, o.err_r),
        sqls.color_sigma(s.psf_err_r, s.psf_err_i, o.err_r, o.err_i),
        sqls.color_sigma(s.psf_err_i, s.psf_err_z, o.err_i, o.err_z), c) rules
      WHERE o.separation IS NOT NULL AND rules.selected),
    s.objc_type IS NOT DISTINCT FROM 3,
    -- How much of the fainter image the PSF magnitude takes in (section 4.4).
    (10 ^ (-0.4 * (s.psf_mag_i::float8 - s.brightest_mag_i)) - 1) / 10 ^ s.log_flux_ratio,
    s1, s.psf_width
  FROM sqls_data.systems s,
  LATERAL (SELECT sqls.by_morphology(s.objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) IS TRUE
                  AS by_shape) shape,
  LATERAL (SELECT CASE WHEN is_fitted AND by_shape AND sqls_data.s1_band(1, c) || sqls_data.s1_band(2, c) = 'ui' THEN
                    sqls.s1_status(s1_theta_u, s1_theta_i, s1_dm_u, s1_dm_i, s1_delta_chi2, c) END AS s1) fitted
  WHERE s.simulation = judge_systems.simulation
    AND sqls.is_source(s.redshift, s.i_cor, s.psf_width, c) IS NOT FALSE
$$;

-- The bins are those of the paper's section 4.3.
CREATE OR REPLACE FUNCTION sqls_data.count_shares(simulation integer, c sqls.criteria)
RETURNS SETOF sqls_data.shares LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT simulation, bin, lens, min(lens_type), log_flux_ratio, separation, count(*),
         avg((by_morphology OR by_color)::integer), avg(by_morphology::integer),
         avg(by_color::integer), avg((by_morphology AND by_color)::integer),
         avg(extended::integer), avg(mu_bar), avg(mu_bar ^ 2)
  FROM (SELECT * FROM sqls_data.judge_systems(simulation, c) OFFSET 0) judged,
       unnest(ARRAY['all',
         (ARRAY['z<1.5', '1.5<z<1.8', 'z>1.8'])[1 + width_bucket(redshift, '{1.5, 1.8}'::float8[])],
         (ARRAY['i<18.2', '18.2<i<18.7', 'i>18.7'])[1 + width_bucket(i_cor, '{18.2, 18.7}'::float8[])]
       ]) bin
  WHERE bin IS NOT NULL
  GROUP BY bin, lens, log_flux_ratio, separation
$$;

-- The systems of a run share a quasar and a field. An imported simulation has no numbered runs, so there
-- those that have the same redshift, magnitude and seeing are taken for one.
CREATE OR REPLACE FUNCTION sqls_data.run_of(
  system bigint, per_run integer, redshift float8, i_cor float8, psf_width float8
) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN per_run IS NOT NULL THEN (system - 1) / per_run + 1
              WHEN num_nonnulls(redshift, i_cor, psf_width) = 0 THEN system
              ELSE hash_array_extended(ARRAY[redshift, i_cor, psf_width], 0) END
$$;

CREATE OR REPLACE FUNCTION sqls_data.systems_per_run(simulation integer)
RETURNS integer LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT 25 * CASE settings ->> 'lens' WHEN 'double' THEN 21 WHEN 'quad' THEN 20 ELSE 1 END
  FROM sqls_data.simulations WHERE id = simulation AND origin = 'simulated'
$$;

-- The types of lens to whose mean a row of the grid contributes.
CREATE OR REPLACE FUNCTION sqls_data.types_of(lens text, lens_type text, log_flux_ratio float8)
RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN lens <> 'double' THEN array_remove(ARRAY['quad', nullif(lens_type, 'quad')], NULL)
              WHEN sqls_data.is_sample_row(log_flux_ratio) THEN ARRAY['double'] END
$$;

CREATE OR REPLACE FUNCTION sqls_data.is_sample_separation(separation float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_least(separation, (sqls.sample_limits()).separation_min)
$$;

-- Every point of the grid has the same weight, however many systems it has.
CREATE OR REPLACE FUNCTION sqls_data.count_runs(simulation integer, c sqls.criteria)
RETURNS SETOF sqls_data.run_shares LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH weighted AS (
    SELECT *, 1 / (count(*) OVER (PARTITION BY separation, log_flux_ratio, lens COLLATE "C"))::float8 AS w
    FROM (SELECT separation, log_flux_ratio, lens, lens_type, by_morphology, by_color, extended, s1,
                 sqls_data.run_of(system, (SELECT sqls_data.systems_per_run(simulation)), redshift, i_cor, psf_width) AS run
          FROM sqls_data.judge_systems(simulation, c)
          WHERE sqls_data.types_of(lens, lens_type, log_flux_ratio) IS NOT NULL OFFSET 0) judged
  ), summed AS MATERIALIZED (
    SELECT kind, separation, run, count(*) AS n, sum(w) AS w,
           sum(w * (by_morphology OR by_color)::integer) AS total, sum(w * by_morphology::integer) AS morphology,
           sum(w * by_color::integer) AS color, sum(w * (by_morphology AND by_color)::integer) AS both_methods,
           sum(w * extended::integer) AS extended,
           sum(w * (by_morphology OR by_color OR s1 IS NOT NULL)::integer) AS before_s1,
           sum(w * (s1 IS NOT NULL)::integer) AS fitted, sum(w * (s1 IS NOT DISTINCT FROM 'fail')::integer) AS s1_fail
    FROM weighted, unnest(sqls_data.types_of(lens, lens_type, log_flux_ratio)) kind
    GROUP BY 1, 2, 3
  )
  SELECT simulation, kind, separation, run, sum(n)::bigint, sum(w), sum(total) / sum(w), sum(morphology) / sum(w),
         sum(color) / sum(w), sum(both_methods) / sum(w), sum(extended) / sum(w), sum(before_s1) / sum(w),
         sum(fitted) / sum(w), sum(s1_fail) / sum(w)
  FROM (SELECT *, sqls_data.is_sample_separation(separation) AS in_sample FROM summed) marked
  GROUP BY kind, run, in_sample, GROUPING SETS ((separation), ())
  HAVING in_sample OR grouping(separation) = 0
$$;

CREATE OR REPLACE FUNCTION sqls_data.count_simulation(id integer)
RETURNS void LANGUAGE sql SET jit = off AS $$
  DELETE FROM sqls_data.shares WHERE simulation = id;
  INSERT INTO sqls_data.shares SELECT * FROM sqls_data.count_shares(id, sqls.paper_criteria());
  DELETE FROM sqls_data.run_shares WHERE simulation = id;
  INSERT INTO sqls_data.run_shares SELECT * FROM sqls_data.count_runs(id, sqls.paper_criteria());
$$;

CREATE OR REPLACE VIEW sqls.simulations AS
SELECT name AS simulation, origin, is_complete, settings, version, recorded_at,
       (SELECT sum(n)::bigint FROM sqls_data.shares WHERE simulation = id AND bin = 'all') AS n
FROM sqls_data.simulations;
COMMENT ON VIEW sqls.simulations IS 'Every simulation. Other views show one only once it is complete.';

CREATE OR REPLACE VIEW sqls.simulated_systems AS
SELECT x.name AS simulation, system, lens, lens_type, log_flux_ratio, separation,
       redshift, i_cor, psf_width, lens_redshift, brightest_mag_i,
       objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i,
       psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z,
       psf_err_u, psf_err_g, psf_err_r, psf_err_i, psf_err_z,
       companion_separation, companion_objc_type,
       companion_psf_mag_u, companion_psf_mag_g, companion_psf_mag_r,
       companion_psf_mag_i, companion_psf_mag_z,
       companion_psf_err_u, companion_psf_err_g, companion_psf_err_r,
       companion_psf_err_i, companion_psf_err_z,
       companion2_separation, companion2_objc_type,
       companion2_psf_mag_u, companion2_psf_mag_g, companion2_psf_mag_r,
       companion2_psf_mag_i, companion2_psf_mag_z,
       companion2_psf_err_u, companion2_psf_err_g, companion2_psf_err_r,
       companion2_psf_err_i, companion2_psf_err_z,
       companion3_separation, companion3_objc_type,
       companion3_psf_mag_u, companion3_psf_mag_g, companion3_psf_mag_r,
       companion3_psf_mag_i, companion3_psf_mag_z,
       companion3_psf_err_u, companion3_psf_err_g, companion3_psf_err_r,
       companion3_psf_err_i, companion3_psf_err_z,
       s1_theta_u, s1_theta_i, s1_dm_u, s1_dm_i, s1_delta_chi2
FROM sqls_data.simulations x
JOIN sqls_data.systems s ON s.simulation = x.id
WHERE x.is_complete;
COMMENT ON VIEW sqls.simulated_systems IS
  'The truth about each simulated system, and what was measured of its brightest object and its '
  'companions. `python -m loaders.simulation` reads an export of this view.';
