-- The three cuts of the source sample: Oguri et al. (2006), section 2.

CREATE OR REPLACE FUNCTION sqls.in_redshift_range(
  redshift float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN c.admit_no_redshift AND redshift IS NULL THEN true
              ELSE sqls_data.at_least(redshift, c.z_min) AND sqls_data.at_most(redshift, c.z_max) END
$$;
COMMENT ON FUNCTION sqls.in_redshift_range IS
  'Source sample, cut 1: 0.6 <= z <= 2.2. Criteria may also admit quasars without a redshift.';

-- A photometric redshift counts as none, unless the criteria admit it.
CREATE OR REPLACE FUNCTION sqls_data.admitted_redshift(redshift float8, is_photo_z boolean, c sqls.criteria)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN c.admit_photo_z OR is_photo_z IS NOT TRUE THEN redshift END
$$;

CREATE OR REPLACE FUNCTION sqls.in_magnitude_range(
  i_cor float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN sqls_data.is_sdss(c)
              THEN sqls_data.at_least(i_cor, c.i_min) AND sqls_data.at_most(i_cor, c.i_max)
              ELSE (c.mag_min IS NULL OR sqls_data.at_least(i_cor, c.mag_min))
               AND (c.mag_max IS NULL OR sqls_data.at_most(i_cor, c.mag_max)) END
$$;
COMMENT ON FUNCTION sqls.in_magnitude_range IS
  'Source sample, cut 2: 15.0 <= i_cor <= 19.1. In other surveys it takes mag_cor, and may have no limits.';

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

-- The same for a row `q` of a quasar or a pair, in any survey.
CREATE OR REPLACE FUNCTION sqls_data.passes_redshift_cut(q anyelement, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.in_redshift_range(sqls_data.admitted_redshift(q.redshift, q.is_photo_z, c), c)
$$;

CREATE OR REPLACE FUNCTION sqls_data.is_source(q anyelement, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.is_source(sqls_data.admitted_redshift(q.redshift, q.is_photo_z, c), q.mag_cor, q.psf_width, c)
$$;

-- Whether all that a quasar lacks to be a source or not is the magnitude of an own object.
CREATE OR REPLACE FUNCTION sqls_data.awaits_own_magnitude(q anyelement, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT q.objid IS NULL AND sqls_data.is_source(q, c) IS NULL AND sqls_data.passes_redshift_cut(q, c) IS TRUE
$$;
