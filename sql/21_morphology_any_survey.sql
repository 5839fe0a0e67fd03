-- Morphological selection in surveys other than SDSS, from each survey's own measures of shape.
-- Like M1 to M3, it asks whether the quasar is not shaped like one star.

CREATE OR REPLACE FUNCTION sqls.is_blended(
  objc_type float8, psf_excess float8, ruwe float8, multi_peak float8, excess_noise float8,
  c sqls.criteria
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  -- Of booleans, greatest() is an OR that leaves out the NULLs: signs that are not used or not measured.
  SELECT CASE WHEN c.select_extended
                OR num_nonnulls(c.psf_excess_min, c.ruwe_min, c.multi_peak_min, c.excess_noise_min) > 0
              THEN greatest(CASE WHEN c.select_extended THEN objc_type = 3 END,
                            sqls_data.above(psf_excess, c.psf_excess_min),
                            sqls_data.above(ruwe, c.ruwe_min),
                            sqls_data.above(multi_peak, c.multi_peak_min),
                            sqls_data.above(excess_noise, c.excess_noise_min))
              ELSE false END
$$;
COMMENT ON FUNCTION sqls.is_blended IS
  'Morphological selection outside SDSS: any sign of a blend that the criteria use. NULL if none of '
  'those was measured.';

-- `o` is a row with the measures of an own object.
CREATE OR REPLACE FUNCTION sqls_data.by_morphology(o anyelement, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN sqls_data.is_sdss(c)
    THEN sqls.by_morphology(o.objc_type, o.star_lnl_u, o.star_lnl_g, o.star_lnl_r, o.star_lnl_i, c)
    ELSE sqls.is_blended(o.objc_type, o.psf_excess, o.ruwe, o.multi_peak, o.excess_noise, c) END
$$;
