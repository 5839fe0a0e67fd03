-- Simulated systems go through the rules that judge real ones: Oguri et al. (2006), section 4.
CREATE OR REPLACE FUNCTION sqls_data.judge_systems(simulation integer, c sqls.criteria)
RETURNS TABLE (
  system bigint, lens text, lens_type text, log_flux_ratio float8, separation float8,
  redshift float8, i_cor float8, by_morphology boolean, by_color boolean, extended boolean,
  mu_bar float8
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT s.system, s.lens, s.lens_type, s.log_flux_ratio, s.separation, s.redshift, s.i_cor,
    sqls.by_morphology(s.objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) IS TRUE,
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
    (10 ^ (-0.4 * (s.psf_mag_i::float8 - s.brightest_mag_i)) - 1) / 10 ^ s.log_flux_ratio
  FROM sqls_data.systems s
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

CREATE OR REPLACE FUNCTION sqls_data.count_simulation(id integer)
RETURNS void LANGUAGE sql SET jit = off AS $$
  DELETE FROM sqls_data.shares WHERE simulation = id;
  INSERT INTO sqls_data.shares SELECT * FROM sqls_data.count_shares(id, sqls.paper_criteria());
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
       companion3_psf_err_i, companion3_psf_err_z
FROM sqls_data.simulations x
JOIN sqls_data.systems s ON s.simulation = x.id
WHERE x.is_complete;
COMMENT ON VIEW sqls.simulated_systems IS
  'The truth about each simulated system, and what was measured of its brightest object and its '
  'companions. `python -m loaders.simulation` reads an export of this view.';
