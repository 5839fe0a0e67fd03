-- The counts that only a load can change. Each load stores them, under the release's criteria.
CREATE OR REPLACE FUNCTION sqls_data.count_steps(r sqls_data.releases, c sqls.criteria)
RETURNS TABLE (step text, count bigint) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT key, value::bigint
  FROM (
    SELECT count(*) AS quasars,
           count(*) FILTER (WHERE in_z IS NULL OR in_mag IS NULL) AS missing_z_or_i,
           count(*) FILTER (WHERE sqls_data.awaits_own_magnitude(q, c)) AS awaits_own_magnitude,
           count(*) FILTER (WHERE in_z) AS redshift_range,
           count(*) FILTER (WHERE in_z AND in_mag) AS magnitude_range,
           count(*) FILTER (WHERE source) AS source_sample,
           count(*) FILTER (WHERE psf_width IS NULL AND source) AS unknown_seeing,
           count(*) FILTER (WHERE objid IS NULL AND source) AS no_own_object,
           count(*) FILTER (WHERE source AND sqls_data.by_morphology(q, c) IS NULL) AS morphology_undecided,
           count(*) FILTER (WHERE extinction_source = 'catalog') AS extinction_catalog,
           count(*) FILTER (WHERE extinction_source = 'M_i') AS extinction_m_i,
           count(*) FILTER (WHERE extinction_source = 'object') AS extinction_object,
           count(*) FILTER (WHERE extinction_source = 'none' AND mag_cor IS NOT NULL) AS extinction_none
    FROM sqls_data.current_matches q,
         LATERAL (SELECT sqls_data.passes_redshift_cut(q, c) AS in_z,
                         sqls.in_magnitude_range(mag_cor, c) AS in_mag,
                         sqls_data.is_source(q, c) AS source) cuts
    WHERE release = r.name
  ) totals, jsonb_each_text(to_jsonb(totals))
  UNION ALL
  SELECT 'color_undecided', count(*) FROM sqls_data.undecided_colors(r, c)
$$;

-- The rows of the funnel. A description continues the row above it, and a label can be read alone.
-- The quasars that a later cut removes are counted in the step that is named after it, as s1_fail is.
CREATE OR REPLACE VIEW sqls_data.funnel_steps (position, step, description, label) AS VALUES
  (1, 'quasars', 'quasars loaded',
   'Quasars in the catalog'),
  (2, 'missing_z_or_i', 'of these, left out for lack of a redshift or i magnitude',
   'Quasars left out for lack of a redshift or i magnitude'),
  (3, 'redshift_range', 'in the redshift range',
   'Quasars in the redshift range'),
  (4, 'magnitude_range', 'and in the magnitude range',
   'Quasars in the redshift range and the magnitude range'),
  (5, 'source_sample', 'and not in poor seeing: the source sample',
   'Source quasars: those in both ranges, less those in poor seeing'),
  (6, 'unknown_seeing', 'of these, kept with unknown seeing',
   'Source quasars that are kept although their seeing is unknown'),
  (7, 'no_own_object', 'of these, without an object of their own',
   'Source quasars with no SDSS object loaded at their position'),
  (8, 'morphology_undecided', 'of these, M1-M3 undecided for lack of a value',
   'Source quasars whose shape cannot be judged for lack of a value'),
  (9, 'color_undecided', 'of these, C1/C2 undecided for lack of a value',
   'Source quasars whose colors cannot be judged for lack of a value'),
  (10, 'by_morphology', 'selected by M1, M2 or M3',
   'Selected by morphology: not shaped like one star (rules M1-M3)'),
  (11, 's1_fail', 'of these, failed S1',
   'Selected by morphology, but removed by a fit of two PSFs (rule S1)'),
  (12, 's1_pending', 'of these, waiting for two-PSF fits',
   'Selected by morphology, and waiting for the fit of two PSFs'),
  (13, 's1_pass', 'of these, passed S1',
   'Selected by morphology, and kept by the fit of two PSFs'),
  (14, 'by_color', 'selected by C1 or C2',
   'Selected by color: a neighbor has similar colors (rules C1, C2)'),
  (15, 'radio_fail', 'of these, removed by the radio cut',
   'Selected by color, but removed since only one of the pair is a radio source'),
  (16, 'galaxy_fail', 'of these, removed by the lens-galaxy cut',
   'Selected by color, but removed since no lens galaxy is seen'),
  (17, 'candidates', 'lens candidates',
   'The lens candidates: selected by color, or by morphology and not removed');

-- A cut has its row only under criteria that apply it.
CREATE OR REPLACE FUNCTION sqls_data.has_step(step text, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE step WHEN 'radio_fail' THEN c.radio_flux_min IS NOT NULL
                   WHEN 'galaxy_fail' THEN c.galaxy_mag_max IS NOT NULL ELSE true END
$$;

-- Those words, for the survey and the rules of the criteria `c`.
CREATE OR REPLACE FUNCTION sqls_data.in_words_of(words text, c sqls.criteria)
RETURNS text LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE other text[];
BEGIN
  IF c.admit_no_redshift THEN
    words := regexp_replace(words, 'in the redshift range$', 'in the redshift range, or without a redshift');
  END IF;
  IF sqls_data.is_sdss(c) THEN
    RETURN words;
  END IF;
  FOREACH other SLICE 1 IN ARRAY ARRAY[
    ['i magnitude', 'magnitude'], ['SDSS object', 'object'], [' (rules M1-M3)', ''], ['M1-M3 undecided:', 'Shape undecided:'],
    ['M1-M3', 'morphology'],
    ['M1, M2 or M3', 'morphology'], ['star_L or type', 'measure of shape']]
  LOOP
    words := replace(words, other[1], other[2]);
  END LOOP;
  IF cardinality(sqls_data.counted_bands(c)) = 1 THEN
    words := regexp_replace(words, 'by color: a neighbor has.*|by C1 or C2', 'by a companion; no color counts');
  END IF;
  RETURN words;
END $$;

-- The steps at which a selected quasar counts.
CREATE OR REPLACE FUNCTION sqls_data.steps_reached(
  by_morphology boolean, by_color boolean, s1 text, rejected_by text
) RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT ARRAY[CASE WHEN by_morphology THEN 'by_morphology' END,
               CASE WHEN by_color THEN 'by_color' END,
               nullif('s1_' || s1, rejected_by || '_fail'),  -- unless the next line counts it
               coalesce(rejected_by || '_fail', 'candidates')]
$$;

CREATE OR REPLACE VIEW sqls.funnel AS
SELECT r.name AS release, steps.step, coalesce(counted.count, 0) AS count,
       (row_number() OVER (PARTITION BY r.name ORDER BY steps.position))::integer AS position,
       sqls_data.in_words_of(steps.description, r.criteria) AS description,
       sqls_data.in_words_of(steps.label, r.criteria) AS label
FROM sqls_data.releases r, LATERAL (
  SELECT jsonb_object_agg(step, count) AS counts FROM (
    SELECT step, count FROM sqls_data.counts WHERE release = r.id
    UNION ALL
    SELECT step, sum(count)
    FROM (SELECT by_morphology, by_color, s1, rejected_by, count(*) FROM sqls.selection
          WHERE release = r.name GROUP BY 1, 2, 3, 4) kinds,
         unnest(sqls_data.steps_reached(by_morphology, by_color, s1, rejected_by)) step
    WHERE step IS NOT NULL GROUP BY step) stored_and_current
) by_step, sqls_data.funnel_steps steps,
LATERAL (SELECT (counts ->> steps.step)::bigint AS count) counted
WHERE sqls_data.has_step(steps.step, r.criteria)
ORDER BY r.name, steps.position;
COMMENT ON VIEW sqls.funnel IS
  'Funnel: how many quasars reach each step of the selection, and how many lack a value.';

CREATE OR REPLACE FUNCTION sqls.select_funnel(release text, criteria sqls.criteria)
RETURNS SETOF sqls.funnel LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    WITH counted AS MATERIALIZED (
      SELECT step, count FROM sqls_data.count_steps($1, $2)
      UNION ALL
      SELECT step, count(*)
      FROM sqls_data.vetted_selection($1, $2),
           unnest(sqls_data.steps_reached(by_morphology, by_color, s1, rejected_by)) step
      GROUP BY step)
    SELECT ($1).name, step, coalesce(count, 0), (row_number() OVER (ORDER BY position))::integer,
           sqls_data.in_words_of(description, $2), sqls_data.in_words_of(label, $2)
    FROM sqls_data.funnel_steps LEFT JOIN counted USING (step)
    WHERE sqls_data.has_step(step, $2) ORDER BY position
  $query$ USING sqls_data.release_named(release), sqls_data.cite_for(release, criteria);
END $$;
COMMENT ON FUNCTION sqls.select_funnel(text, sqls.criteria) IS
  'The funnel of a release under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_funnel(release text, criteria text DEFAULT NULL)
RETURNS SETOF sqls.funnel LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM sqls.select_funnel(release, sqls_data.chosen_criteria(release, criteria));
END $$;
COMMENT ON FUNCTION sqls.select_funnel(text, text) IS
  'The funnel of a release under a named criteria row, by default its own.';
