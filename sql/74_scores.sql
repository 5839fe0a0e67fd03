-- The candidates with their scores and ranks.

-- As in 33_candidates.sql, one query is written twice: for the stored evidence, and for that under other
-- criteria. The arguments of format() are the evidence e with its release r, and the criteria.
DO $do$
DECLARE query text := $query$
  SELECT r.name AS release, e.name, (parts).total AS score,
         (parts).lensing AS score_lensing, (parts).separation AS score_separation,
         (parts).flux_ratio AS score_flux_ratio, (parts).density AS score_density, (parts).color AS score_color,
         (parts).fit AS score_fit, (parts).motion AS score_motion, (parts).wise AS score_wise,
         (parts).pair AS scored_pair, e.is_built_in_density
  FROM %1$s
  LEFT JOIN sqls_data.fits red
    ON e.by_morphology AND sqls_data.same_release(red.release, e.release) AND red.name = e.name
   AND red.is_current AND sqls_data.is_s1_fit(red.band, red.status, 2, %2$s)
  LEFT JOIN sqls_data.fits blue
    ON e.by_morphology AND sqls_data.same_release(blue.release, e.release) AND blue.name = e.name
   AND blue.is_current AND sqls_data.is_s1_fit(blue.band, blue.status, 1, %2$s),
  LATERAL (SELECT CASE WHEN e.by_morphology THEN sqls_data.s1_of_fits(blue, red, %2$s) END AS s1) judged,
  LATERAL (SELECT CASE WHEN s1 = 'pass' AND red.id = e.scored_fit THEN e.with_fit
                       WHEN s1 = 'pass' THEN sqls_data.blend_score(
                         ROW(e.*), red.separation, red.delta_mag,
                         sqls_data.fit_part(red.chi2_single, red.chi2_double, red.dof))
                       WHEN e.by_morphology AND s1 IS DISTINCT FROM 'fail' THEN e.without_fit
                       ELSE e.of_companion END AS parts OFFSET 0) scored
  WHERE sqls_data.without_estimate(sqls_data.rejected_by(e.by_morphology, s1, e.by_color, e.color_cut) IS NULL)
$query$;
  -- A rank needs every candidate's score, so it is added last. Equal scores go by name.
  ranked text := $query$
  SELECT release, name, score,
         row_number() OVER (PARTITION BY release ORDER BY score DESC, name COLLATE "C") AS rank,
         score_lensing, score_separation, score_flux_ratio, score_density, score_color, score_fit,
         score_motion, score_wise, scored_pair, is_built_in_density
  FROM %s
$query$;
BEGIN
  EXECUTE 'CREATE OR REPLACE VIEW sqls_data.unranked_scores AS' || format(
    query, 'sqls_data.releases r JOIN sqls_data.evidence e ON e.release = r.id', 'r.criteria');
  EXECUTE 'CREATE OR REPLACE VIEW sqls.scores AS' || format(ranked, 'sqls_data.unranked_scores');
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION sqls_data.score_selection(r sqls_data.releases, c sqls.criteria) '
    'RETURNS SETOF sqls.scores LANGUAGE sql STABLE AS %L',
    format(ranked, '(' || format(
      query, 'sqls_data.gather_evidence(r, c, ARRAY(SELECT s FROM sqls_data.select_quasars(r, c) s)) e', 'c') || ') s'));
END $do$;
COMMENT ON VIEW sqls.scores IS
  'The candidates ranked by the odds that each is a lens, with the parts of that score. It is no probability.';

-- This only saves time. If another fit comes to count, the score is worked out when it is read.
CREATE OR REPLACE FUNCTION sqls_data.store_score_with_fit(r sqls_data.releases, quasar text)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE fit sqls_data.fits := (SELECT red FROM sqls_data.s1_fits(r, quasar, r.criteria));
BEGIN
  UPDATE sqls_data.evidence e SET scored_fit = fit.id, with_fit = sqls_data.blend_score(
    e, fit.separation, fit.delta_mag, sqls_data.fit_part(fit.chi2_single, fit.chi2_double, fit.dof))
  WHERE release = r.id AND name = quasar COLLATE "C" AND by_morphology AND fit.id <> coalesce(scored_fit, 0);
END $$;

CREATE OR REPLACE FUNCTION sqls.select_scores(release text, criteria sqls.criteria)
RETURNS SETOF sqls.scores LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE 'SELECT * FROM sqls_data.score_selection($1, $2)'
  USING sqls_data.release_named(release), sqls_data.cite_for(release, criteria);
END $$;
COMMENT ON FUNCTION sqls.select_scores(text, sqls.criteria) IS
  'The scores of a release under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_scores(release text, criteria text DEFAULT NULL)
RETURNS SETOF sqls.scores LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM sqls.select_scores(release, sqls_data.chosen_criteria(release, criteria));
END $$;
COMMENT ON FUNCTION sqls.select_scores(text, text) IS
  'The scores of a release under a named criteria row, by default its own.';
