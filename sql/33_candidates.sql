-- From the selected quasars to the candidates. S1 is applied when a view is read, so that a new fit or
-- verdict shows at once.

-- The later cut that removes a selected quasar; NULL for a candidate, which needs only one method to
-- hold. explain, recovery, changes and the funnel all take the name from here.
CREATE OR REPLACE FUNCTION sqls_data.rejected_by(by_morphology boolean, s1 text, by_color boolean, color_cut text)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN NOT by_morphology THEN color_cut
              WHEN s1 = 'fail' THEN CASE WHEN by_color THEN color_cut ELSE 's1' END END
$$;

-- S1 of a selected quasar, and its separation: that of the fit unless S1 fails, else the companion's.
CREATE OR REPLACE FUNCTION sqls_data.apply_s1(
  s sqls_data.selected, blue sqls_data.fits, red sqls_data.fits, c sqls.criteria
) RETURNS TABLE (s1 text, separation float8) LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT s1, coalesce(CASE WHEN s1 <> 'fail' THEN red.separation END, s.companion_separation)
  FROM (SELECT CASE WHEN s.by_morphology THEN sqls_data.s1_of_fits(blue, red, c) END AS s1) status
$$;

-- Whether two measured separations at one quasar are of the same pair.
CREATE OR REPLACE FUNCTION sqls_data.is_same_pair(separation float8, other float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT abs(separation - other) <= 0.5 $$;

-- The direction and the magnitude difference of the pair whose separation is `separation`, as seen
-- from the quasar. If the fit and the catalog describe the same pair, use the catalog's values. A fit
-- points from the brighter source to the fainter, so it is reversed if the quasar is the fainter.
CREATE OR REPLACE FUNCTION sqls_data.pair_geometry(
  s sqls_data.selected, f sqls_data.fits, separation float8
) RETURNS TABLE (position_angle float8, delta_m float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT CASE WHEN is_companion THEN s.companion_angle
              WHEN separation IS NOT NULL THEN fit_angle - 360 * floor(fit_angle / 360) END,
         CASE WHEN is_companion THEN s.companion_delta_mag WHEN separation IS NOT NULL THEN fit_dm END
  FROM (SELECT sqls_data.is_same_pair(separation, s.companion_separation) AS is_companion,
               f.position_angle + CASE WHEN f.target_is_fainter THEN 180 ELSE 0 END AS fit_angle,
               CASE WHEN f.target_is_fainter THEN -f.delta_mag ELSE f.delta_mag END AS fit_dm) seen
$$;

-- One query is written twice: as the view sqls.selection on the stored selection, and as the function
-- vetted_selection on one that is computed under other criteria. In it, r is the release, s a selected
-- quasar, and the second argument of format() gives the criteria.
DO $do$
DECLARE query text := $query$
  SELECT r.name AS release, s.name, s.ra, s.dec, s.redshift, s.i_cor, s.by_morphology, s.by_color,
         fitted.s1, fitted.separation, v.verdict, s.objid, s.companion_objid, s.paired_quasar,
         (%2$s).name AS criteria,
         s.objid::text AS objid_text, s.companion_objid::text AS companion_objid_text,
         sqls_data.without_estimate(cuts.rejected_by IS NULL) AS is_candidate,
         red.separation AS fit_separation, s.companion_separation,
         pair.position_angle, pair.delta_m, s.companion_ra, s.companion_dec, cuts.rejected_by
  FROM %1$s
  LEFT JOIN sqls_data.fits red
    ON sqls_data.same_release(red.release, s.release) AND red.name = s.name
   AND red.is_current AND sqls_data.is_s1_fit(red.band, red.status, 2, %2$s)
  LEFT JOIN sqls_data.fits blue
    ON sqls_data.same_release(blue.release, s.release) AND blue.name = s.name
   AND blue.is_current AND sqls_data.is_s1_fit(blue.band, blue.status, 1, %2$s)
  LEFT JOIN sqls_data.verdicts v
    ON sqls_data.same_release(v.release, s.release) AND v.name = s.name AND v.is_current
   AND sqls_data.is_shown(v.release, v.name)
  CROSS JOIN sqls_data.apply_s1(s, blue, red, %2$s) fitted
  CROSS JOIN sqls_data.pair_geometry(s, red, fitted.separation) pair
  CROSS JOIN LATERAL (SELECT sqls_data.rejected_by(s.by_morphology, fitted.s1, s.by_color, s.color_cut) AS rejected_by) cuts
$query$;
BEGIN
  EXECUTE 'CREATE OR REPLACE VIEW sqls.selection AS' || format(
    query, 'sqls_data.releases r JOIN sqls_data.selected s ON s.release = r.id', 'r.criteria');
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION sqls_data.vetted_selection(r sqls_data.releases, c sqls.criteria) '
    'RETURNS SETOF sqls.selection LANGUAGE sql STABLE PARALLEL SAFE AS %L',
    format(query, 'sqls_data.select_quasars(r, c) s', 'c'));
END $do$;
COMMENT ON VIEW sqls.selection IS
  'Every quasar selected by morphology or color, with those that a later cut removes.';

CREATE OR REPLACE VIEW sqls.candidates AS
SELECT release, name, ra, dec, redshift, i_cor, by_morphology, by_color, s1, separation, verdict,
       objid, companion_objid, paired_quasar, criteria, objid_text, companion_objid_text,
       position_angle, delta_m, companion_ra, companion_dec
FROM sqls.selection
WHERE is_candidate;
COMMENT ON VIEW sqls.candidates IS
  'Lens candidates: selected by color or by morphology, and not removed by a later cut such as S1.';

-- As sqls.selection, under any criteria.
CREATE OR REPLACE FUNCTION sqls_data.select_selection(release text, c sqls.criteria)
RETURNS SETOF sqls.selection LANGUAGE plpgsql STABLE SET jit = off SET parallel_tuple_cost = 0 AS $$
BEGIN
  RETURN QUERY EXECUTE 'SELECT * FROM sqls_data.vetted_selection($1, $2)'
  USING sqls_data.release_named(release), sqls_data.cite_for(release, c);
END $$;

CREATE OR REPLACE FUNCTION sqls.select_candidates(release text, criteria sqls.criteria)
RETURNS SETOF sqls.candidates LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY EXECUTE format('SELECT %s FROM sqls_data.select_selection($1, $2) WHERE is_candidate',
                              sqls_data.column_list('sqls.candidates'))
  USING release, criteria;
END $$;
COMMENT ON FUNCTION sqls.select_candidates(text, sqls.criteria) IS
  'Candidates of a release under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_candidates(release text, criteria text DEFAULT NULL)
RETURNS SETOF sqls.candidates LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM sqls.select_candidates(release, sqls_data.chosen_criteria(release, criteria));
END $$;
COMMENT ON FUNCTION sqls.select_candidates(text, text) IS
  'Candidates of a release under a named criteria row, by default its own.';
