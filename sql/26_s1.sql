-- S1, which removes single quasars: Oguri et al. (2006), section 5.

CREATE OR REPLACE FUNCTION sqls.s1(
  theta_u float8, theta_i float8, dm_u float8, dm_i float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  -- The sum is NULL or NaN unless both fits are complete, and one band alone never rejects.
  SELECT CASE WHEN theta_u + theta_i + dm_u + dm_i <> 'NaN' THEN
             sqls_data.at_least(theta_u, c.s1_theta_min)
         AND sqls_data.at_least(theta_i, c.s1_theta_min)
         AND sqls_data.at_most(abs(dm_u), c.s1_dm_u_max)
         AND sqls_data.at_most(abs(dm_i), c.s1_dm_i_max)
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
