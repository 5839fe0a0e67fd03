-- Small, ready-binned views. They have no rows for empty bins; those of 62_charts.sql do.

CREATE OR REPLACE VIEW sqls_data.binnable AS
SELECT r.name AS release, q.*
FROM sqls_data.releases r, LATERAL (
  SELECT ra, dec, redshift, i_cor, 1 AS quasar,
         in_source_sample::integer AS source, 0 AS candidate, mag_cor
  FROM sqls_data.current_matches WHERE release = r.name
  UNION ALL
  SELECT ra, dec, redshift, i_cor, 0, 0, 1,
         coalesce(i_cor, (SELECT mag_cor FROM sqls_data.selected WHERE (release, name) = (r.id, c.name)))
  FROM sqls.candidates c WHERE release = r.name
) q;

-- In square degrees, of a cell of 3 by 3 degrees that is centered at this declination.
CREATE OR REPLACE FUNCTION sqls_data.cell_area("dec" float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT 3 * degrees(sind("dec" + 1.5) - sind("dec" - 1.5))
$$;

CREATE OR REPLACE VIEW sqls.sky_density AS
SELECT *, n_quasars / area AS density
FROM (
  SELECT release, floor(ra / 3) * 3 + 1.5 AS ra, least(floor(dec / 3), 29) * 3 + 1.5 AS dec,
         sum(quasar) AS n_quasars, sum(source) AS n_source, sum(candidate) AS n_candidates
  FROM sqls_data.binnable GROUP BY 1, 2, 3
) cells, LATERAL (SELECT sqls_data.cell_area(dec) AS area) size;
COMMENT ON VIEW sqls.sky_density IS 'Quasars in cells of 3 by 3 degrees, given by their centers.';

-- The lower edge of a value's bin, where bins are 0.1 wide.
CREATE OR REPLACE FUNCTION sqls_data.tenth(value float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT floor(value * 10 + 1e-9) / 10 $$;

CREATE OR REPLACE VIEW sqls.redshift_magnitude AS
SELECT release, sqls_data.tenth(redshift) AS redshift, sqls_data.tenth(i_cor) AS i_cor,
       sum(quasar) AS n_quasars, sum(source) AS n_source, sum(candidate) AS n_candidates
FROM sqls_data.binnable WHERE (redshift, i_cor) IS NOT NULL GROUP BY 1, 2, 3;
COMMENT ON VIEW sqls.redshift_magnitude IS
  'Quasars in bins of 0.1 in redshift and in i_cor, given by their lower edges.';

CREATE OR REPLACE VIEW sqls.redshift_reference_magnitude AS
SELECT release, sqls_data.tenth(redshift) AS redshift, sqls_data.tenth(mag_cor) AS mag_cor,
       sum(quasar) AS n_quasars, sum(source) AS n_source, sum(candidate) AS n_candidates
FROM sqls_data.binnable WHERE (redshift, mag_cor) IS NOT NULL GROUP BY 1, 2, 3;
COMMENT ON VIEW sqls.redshift_reference_magnitude IS
  'As sqls.redshift_magnitude, in the reference band of any survey.';

CREATE OR REPLACE FUNCTION sqls_data.bin_separations(candidates sqls.candidates[])
RETURNS TABLE (separation float8, n_candidates bigint, n_mor_plus bigint, n_col bigint, n_lens bigint)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 40 AS $$
  SELECT floor(separation * 2 + 1e-6) / 2, count(*), count(*) FILTER (WHERE s1 <> 'fail'),
         count(*) FILTER (WHERE by_color), count(*) FILTER (WHERE verdict = 'lens')
  FROM unnest(candidates) WHERE separation IS NOT NULL GROUP BY 1
$$;

CREATE OR REPLACE VIEW sqls.separation_histogram AS
SELECT r.name AS release, bins.*
FROM sqls_data.releases r,
     sqls_data.bin_separations(ARRAY(SELECT c FROM sqls.candidates c WHERE release = r.name)) bins;
COMMENT ON VIEW sqls.separation_histogram IS
  'Candidates with a known separation in bins of 0.5 arcsec, given by their lower edges.';

CREATE OR REPLACE VIEW sqls.color_differences AS
SELECT release, name, companion_objid, companion_objid_text, separation, delta_i,
       d_ug, d_gr, d_ri, d_iz, c1, c2, selected
FROM sqls_data.judged_companions WHERE is_companion;
COMMENT ON VIEW sqls.color_differences IS 'The rows of sqls.pairs that are companions.';

-- As sqls.color_differences, under any criteria.
CREATE OR REPLACE FUNCTION sqls_data.select_companions(release text, c sqls.criteria)
RETURNS SETOF sqls.color_differences LANGUAGE sql STABLE AS $$
  SELECT p.release, name, companion_objid, companion_objid_text, separation, delta_i,
         d_ug, d_gr, d_ri, d_iz, c1, c2, selected
  FROM sqls_data.select_judged_companions($1, c) p WHERE is_companion
$$;

CREATE OR REPLACE FUNCTION sqls_data.assess_quality(funnel sqls.funnel[])
RETURNS TABLE (problem text, count bigint, out_of bigint, description text, "position" integer)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 6 AS $$
  SELECT problems.problem, f.count, whole.count, problems.description, problems.position
  FROM (VALUES
    (1, 'missing_z_or_i', 'missing_z_or_i', 'quasars', 'Quasars without a redshift or i magnitude'),
    (2, 'no_own_object', 'no_own_object', 'source_sample', 'Source quasars without an own object'),
    (3, 'unknown_seeing', 'unknown_seeing', 'source_sample', 'Source quasars with unknown seeing'),
    (4, 'missing_star_l', 'morphology_undecided', 'source_sample', 'M1-M3 undecided: missing star_L or type'),
    (5, 'missing_photometry', 'color_undecided', 'source_sample', 'C1/C2 undecided: missing photometry'),
    (6, 'fits_pending', 's1_pending', 'by_morphology', 'Morphological candidates waiting for fits')
  ) problems (position, problem, step, whole_step, description)
  JOIN unnest(funnel) f ON f.step = problems.step
  JOIN unnest(funnel) whole ON whole.step = problems.whole_step
  ORDER BY problems.position
$$;

CREATE OR REPLACE VIEW sqls.data_quality AS
SELECT r.name AS release, problem, count, out_of, sqls_data.in_words_of(description, r.criteria) AS description,
       position
FROM sqls_data.releases r,
     sqls_data.assess_quality(ARRAY(SELECT f FROM sqls.funnel f WHERE release = r.name)) assessed
ORDER BY r.name, assessed.position;
COMMENT ON VIEW sqls.data_quality IS 'What is missing from a release, and for how many quasars.';

-- The same under any criteria.
CREATE OR REPLACE FUNCTION sqls_data.select_data_quality(release text, c sqls.criteria)
RETURNS SETOF sqls.data_quality LANGUAGE sql STABLE AS $$
  SELECT $1, problem, count, out_of, sqls_data.in_words_of(description, c), position
  FROM sqls_data.assess_quality(ARRAY(SELECT f FROM sqls.select_funnel($1, c) f))
$$;
