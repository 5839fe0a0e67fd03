-- The three cuts of the source sample: Oguri et al. (2006), section 2.

CREATE OR REPLACE FUNCTION sqls.in_redshift_range(
  redshift float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_least(redshift, c.z_min) AND sqls_data.at_most(redshift, c.z_max)
$$;
COMMENT ON FUNCTION sqls.in_redshift_range IS 'Source sample, cut 1: 0.6 <= z <= 2.2.';

CREATE OR REPLACE FUNCTION sqls.in_magnitude_range(
  i_cor float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_least(i_cor, c.i_min) AND sqls_data.at_most(i_cor, c.i_max)
$$;
COMMENT ON FUNCTION sqls.in_magnitude_range IS 'Source sample, cut 2: 15.0 <= i_cor <= 19.1.';

CREATE OR REPLACE FUNCTION sqls.has_good_seeing(
  psf_width float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT psf_width IS NULL OR sqls_data.at_most(psf_width, c.psf_width_max)
$$;
COMMENT ON FUNCTION sqls.has_good_seeing IS
  'Source sample, cut 3: i-band PSF_WIDTH <= 1.8 arcsec. Unknown seeing keeps the quasar.';

CREATE OR REPLACE FUNCTION sqls.is_source(
  redshift float8, i_cor float8, psf_width float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.in_redshift_range(redshift, c)
     AND sqls.in_magnitude_range(i_cor, c)
     AND sqls.has_good_seeing(psf_width, c)
$$;
COMMENT ON FUNCTION sqls.is_source IS 'Source sample: all three cuts.';
