-- Color differences, their tolerance and C1: Oguri et al. (2006), equations 4 to 7.

CREATE OR REPLACE FUNCTION sqls.color_difference(
  quasar_blue float8, quasar_red float8, companion_blue float8, companion_red float8
) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.round_mag((nullif(quasar_blue, -9999) - nullif(quasar_red, -9999))
                           - (nullif(companion_blue, -9999) - nullif(companion_red, -9999)))
$$;
COMMENT ON FUNCTION sqls.color_difference IS
  'D, equation 4: the color of the quasar minus that of the companion, from four PSF magnitudes.';

CREATE OR REPLACE FUNCTION sqls.color_sigma(e1 float8, e2 float8, e3 float8, e4 float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN least(e1, e2, e3, e4) >= 0 THEN sqrt(e1 * e1 + e2 * e2 + e3 * e3 + e4 * e4) END
$$;
COMMENT ON FUNCTION sqls.color_sigma IS 'The error of D, equation 7, from four magnitude errors.';

CREATE OR REPLACE FUNCTION sqls.color_tolerance(
  separation float8, sigma float8, fixed float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE
    WHEN sqls_data.at_most(separation, c.inner_separation) THEN
      float8larger(c.inner_sigmas * nullif(sigma, 'NaN'), fixed * c.larger_tolerance::integer)
    WHEN sqls_data.below(separation, c.outer_separation) THEN
      float8larger(c.outer_sigmas * nullif(sigma, 'NaN'), fixed * c.larger_tolerance::integer)
    WHEN separation IS NOT NULL THEN fixed
  END
$$;
COMMENT ON FUNCTION sqls.color_tolerance IS
  'The limit on D in C1 and C2: 6 sigma up to 2 arcsec, 3 sigma below 3.5 arcsec, and beyond '
  'that the fixed value of equation 6.';

CREATE OR REPLACE FUNCTION sqls.c1(
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  tolerance_ug float8 DEFAULT (sqls.paper_criteria()).tolerance_ug,
  tolerance_gr float8 DEFAULT (sqls.paper_criteria()).tolerance_gr,
  tolerance_ri float8 DEFAULT (sqls.paper_criteria()).tolerance_ri,
  tolerance_iz float8 DEFAULT (sqls.paper_criteria()).tolerance_iz
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.below(abs(d_ug), tolerance_ug)
     AND sqls_data.below(abs(d_gr), tolerance_gr)
     AND sqls_data.below(abs(d_ri), tolerance_ri)
     AND sqls_data.below(abs(d_iz), tolerance_iz)
$$;
COMMENT ON FUNCTION sqls.c1 IS 'C1, equation 5: all four colors agree within their tolerance.';

-- C1 over the colors whose bands count. Any other passes, as a difference of 0 with a tolerance of 1.
CREATE OR REPLACE FUNCTION sqls_data.c1_in_bands(
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  t_ug float8, t_gr float8, t_ri float8, t_iz float8, c sqls.criteria
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.c1(
    CASE WHEN sqls_data.band_counts('u', c) THEN d_ug ELSE 0 END,
    CASE WHEN sqls_data.band_counts('g', c) THEN d_gr ELSE 0 END,
    d_ri,
    CASE WHEN sqls_data.band_counts('z', c) THEN d_iz ELSE 0 END,
    CASE WHEN sqls_data.band_counts('u', c) THEN t_ug ELSE 1 END,
    CASE WHEN sqls_data.band_counts('g', c) THEN t_gr ELSE 1 END,
    t_ri,
    CASE WHEN sqls_data.band_counts('z', c) THEN t_iz ELSE 1 END)
$$;
