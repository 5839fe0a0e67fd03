-- S1, which removes single quasars: Oguri et al. (2006), section 5.
-- The paper fits u and i. Where the criteria name two other bands, those take their places.

CREATE OR REPLACE FUNCTION sqls.s1(
  theta_u float8, theta_i float8, dm_u float8, dm_i float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  -- The sum is NULL or NaN unless both fits are complete, and one band alone never rejects.
  SELECT CASE WHEN theta_u + theta_i + dm_u + dm_i <> 'NaN' THEN
             sqls_data.at_least(theta_u, c.s1_theta_min)
         AND sqls_data.at_least(theta_i, c.s1_theta_min)
         AND sqls_data.at_most(abs(dm_u), coalesce(c.s1_dm_blue_max, c.s1_dm_u_max))
         AND sqls_data.at_most(abs(dm_i), coalesce(c.s1_dm_red_max, c.s1_dm_i_max))
         AND sqls_data.at_most(abs(theta_u - theta_i), c.s1_theta_difference_max)
         END
$$;
COMMENT ON FUNCTION sqls.s1 IS
  'S1: the two-PSF fits in u and i both find a resolved pair of similar brightness, at similar '
  'separations. NULL without both fits.';

CREATE OR REPLACE FUNCTION sqls.s1_status(
  theta_u float8, theta_i float8, dm_u float8, dm_i float8, delta_chi2_i float8 DEFAULT NULL,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE sqls.s1(theta_u, theta_i, dm_u, dm_i, c)
           WHEN false THEN 'fail'
           WHEN true THEN
             CASE WHEN sqls_data.below(delta_chi2_i, c.s1_delta_chi2_min) THEN 'fail' ELSE 'pass' END
           ELSE 'pending'
         END
$$;
COMMENT ON FUNCTION sqls.s1_status IS
  'S1 as pass, fail or pending. Where the criteria set s1_delta_chi2_min (the paper does not), a '
  'second PSF that lowers the i-band chi-squared by less also fails.';

-- The bluer (1) or the redder (2) of S1's bands; '' if the criteria have no S1.
CREATE OR REPLACE FUNCTION sqls_data.s1_band(which integer, c sqls.criteria)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT split_part(coalesce(c.s1_bands, 'u i'), ' ', which)
$$;

-- Whether a current fit is in that band, and has succeeded.
CREATE OR REPLACE FUNCTION sqls_data.is_s1_fit(band text, status text, which integer, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.without_estimate(band = sqls_data.s1_band(which, c) AND status = 'ok')
$$;

CREATE OR REPLACE FUNCTION sqls_data.s1_of_fits(blue sqls_data.fits, red sqls_data.fits, c sqls.criteria)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN sqls_data.s1_band(1, c) <> '' THEN
    sqls.s1_status(blue.separation, red.separation, blue.delta_mag, red.delta_mag,
                   red.chi2_single - red.chi2_double, c) END
$$;

-- Those two fits of one quasar. There is no row without the redder one.
CREATE OR REPLACE FUNCTION sqls_data.s1_fits(r sqls_data.releases, quasar text, c sqls.criteria)
RETURNS TABLE (blue sqls_data.fits, red sqls_data.fits) LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT blue, red
  FROM sqls_data.fits red
  LEFT JOIN sqls_data.fits blue
    ON sqls_data.same_release(blue.release, r.id) AND blue.name = quasar COLLATE "C"
   AND blue.is_current AND sqls_data.is_s1_fit(blue.band, blue.status, 1, c)
  WHERE red.release = r.id AND red.name = quasar COLLATE "C"
    AND red.is_current AND sqls_data.is_s1_fit(red.band, red.status, 2, c)
$$;
