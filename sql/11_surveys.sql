-- The survey of a release, and the bands that its criteria count.
--
-- An object's row has room for 12 magnitudes, which sqls_data.releases.bands names. The first five
-- are always u, g, r, i and z, and are NULL in a survey that has no band of that name.

-- Criteria for SDSS select by the paper's own equations, in 21_morphology.sql to 25_color.sql.
-- Those for any other survey select by the files whose names end in any_survey.
CREATE OR REPLACE FUNCTION sqls_data.is_sdss(c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT coalesce(c.survey, 'sdss') = 'sdss' $$;

CREATE OR REPLACE FUNCTION sqls_data.counted_bands(c sqls.criteria)
RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT string_to_array(coalesce(c.bands, 'u g r i z'), ' ')
$$;

CREATE OR REPLACE FUNCTION sqls_data.band_counts(band text, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT band = ANY (sqls_data.counted_bands(c))
$$;

-- The colors between neighbors in the list of bands that count, such as {g-r, r-z}.
CREATE OR REPLACE FUNCTION sqls_data.color_names(c sqls.criteria)
RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT ARRAY(SELECT bands[k] || '-' || bands[k + 1]
               FROM sqls_data.counted_bands(c) bands, generate_series(1, cardinality(bands) - 1) k
               ORDER BY k)
$$;

-- Where the bands that count are among the 12.
CREATE OR REPLACE FUNCTION sqls_data.band_places(r sqls_data.releases, c sqls.criteria)
RETURNS integer[] LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  band text;
  places integer[] := '{}';
BEGIN
  FOREACH band IN ARRAY sqls_data.counted_bands(c) LOOP
    places := places || array_position(r.bands, band);
  END LOOP;
  RETURN places;
END $$;

-- In these, `o` is a row with photometry: an object, or a quasar with that of its own object.
CREATE OR REPLACE FUNCTION sqls_data.magnitudes(o anyelement)
RETURNS real[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT ARRAY[o.psf_mag_u, o.psf_mag_g, o.psf_mag_r, o.psf_mag_i, o.psf_mag_z,
               o.mag_6, o.mag_7, o.mag_8, o.mag_9, o.mag_10, o.mag_11, o.mag_12]
$$;

CREATE OR REPLACE FUNCTION sqls_data.magnitude_errors(o anyelement)
RETURNS real[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT ARRAY[o.psf_err_u, o.psf_err_g, o.psf_err_r, o.psf_err_i, o.psf_err_z,
               o.err_6, o.err_7, o.err_8, o.err_9, o.err_10, o.err_11, o.err_12]
$$;

CREATE OR REPLACE FUNCTION sqls_data.reference_mag(o anyelement, r sqls_data.releases)
RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE r.reference_band
           WHEN 'i' THEN o.psf_mag_i
           WHEN 'r' THEN o.psf_mag_r
           ELSE (sqls_data.magnitudes(o))[array_position(r.bands, r.reference_band)] END
$$;

-- Why the criteria `c` cannot be applied to a release; NULL if they can.
CREATE OR REPLACE FUNCTION sqls_data.why_unsuitable(r sqls_data.releases, c sqls.criteria)
RETURNS text LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  own sqls.criteria := r.criteria;
  bands text[] := array_remove(r.bands, NULL);
  counted text[] := sqls_data.counted_bands(c);
  imaged text[] := coalesce(nullif(r.image_bands, '{}'), bands);
BEGIN
  RETURN CASE
    WHEN coalesce(c.survey, 'sdss') <> own.survey THEN format(
      'criteria %s are for the survey %s, but release %s is of %s. Start from its own: '
      'sqls criteria add NAME --base %s KEY=VALUE',
      c.name, coalesce(c.survey, 'sdss'), r.name, own.survey, own.name)
    WHEN cardinality(counted) > (SELECT count(*) FROM unnest(bands) band WHERE band = ANY (counted)) THEN format(
      'criteria %s count the bands %s. Name each once, of those that the survey %s has: %s',
      c.name, c.bands, r.survey, array_to_string(bands, ' '))
    WHEN cardinality(counted) > 1
     AND EXISTS (SELECT FROM unnest(sqls_data.band_places(r, c)) place WHERE r.reddening[1][place] = 'NaN')
    THEN format(
      'criteria %s count the bands %s, but the description of %s does not have a filter for each, as C2 needs',
      c.name, c.bands, r.survey)
    WHEN NOT string_to_array(c.s1_bands, ' ') <@ imaged THEN format(
      'criteria %s apply S1 in %s, but the survey %s has images in %s',
      c.name, c.s1_bands, r.survey, array_to_string(imaged, ' '))
  END;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.suitable_criteria(r sqls_data.releases, c sqls.criteria)
RETURNS sqls.criteria LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE cause text := sqls_data.why_unsuitable(r, c);
BEGIN
  IF cause IS NOT NULL THEN
    RAISE invalid_parameter_value USING MESSAGE = cause;
  END IF;
  RETURN c;
END $$;

-- As sqls_data.cite, for criteria that a user has given for this release.
CREATE OR REPLACE FUNCTION sqls_data.cite_for(release text, c sqls.criteria)
RETURNS sqls.criteria LANGUAGE sql STABLE AS $$
  SELECT sqls_data.suitable_criteria(sqls_data.release_named(release), sqls_data.cite(c))
$$;

-- For simulations and lens statistics, whose models are those of SDSS's images and selection.
CREATE OR REPLACE FUNCTION sqls_data.require_sdss(c sqls.criteria)
RETURNS sqls.criteria LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF NOT sqls_data.is_sdss(c) THEN
    RAISE feature_not_supported USING MESSAGE = format(
      'simulations and lens statistics are calibrated for SDSS only, and not for the survey %s', c.survey);
  END IF;
  RETURN c;
END $$;

CREATE OR REPLACE VIEW sqls.surveys AS
SELECT name AS release, survey, array_to_string(array_remove(bands, NULL), ' ') AS survey_bands,
       reference_band, own_radius
FROM sqls_data.releases;
COMMENT ON VIEW sqls.surveys IS 'The survey of each release, which its first load has fixed.';
