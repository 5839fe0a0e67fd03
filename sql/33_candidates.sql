-- Fits and verdicts are often read before they are analyzed. The two guards here keep the planner
-- from then comparing each candidate with all of them.

-- Equality that an index serves but a merge join cannot, or one might merge by release alone.
CREATE OR REPLACE FUNCTION sqls_data.same_release(indexed integer, wanted integer)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT indexed = ANY (ARRAY[wanted]) $$;

-- The fits that S1 judges: the newest in u and in i, where they succeeded. With a guess for band
-- and status, the planner would expect one row.
CREATE OR REPLACE VIEW sqls_data.s1_inputs AS
SELECT i.release, i.name, u.separation AS theta_u, i.separation AS theta_i,
       u.delta_mag AS dm_u, i.delta_mag AS dm_i, i.chi2_single - i.chi2_double AS delta_chi2_i,
       i.position_angle AS position_angle_i, i.target_is_fainter
FROM sqls_data.fits i
LEFT JOIN sqls_data.fits u
  ON sqls_data.same_release(u.release, i.release) AND u.name = i.name
 AND u.is_current AND sqls_data.without_estimate(u.band = 'u' AND u.status = 'ok')
WHERE i.is_current AND sqls_data.without_estimate(i.band = 'i' AND i.status = 'ok');

-- One selected quasar after S1 and follow-up. These are joined when read, so a new fit or verdict
-- shows at once.
CREATE OR REPLACE FUNCTION sqls_data.vet(
  s sqls_data.selected, f sqls_data.s1_inputs, c sqls.criteria
) RETURNS TABLE (s1 text, separation float8, is_candidate boolean)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT s1,
         coalesce(CASE WHEN s1 <> 'fail' THEN f.theta_i END, s.companion_separation),
         s.by_color OR s1 <> 'fail'
  FROM (SELECT CASE WHEN s.by_morphology THEN
          sqls.s1_status(f.theta_u, f.theta_i, f.dm_u, f.dm_i, f.delta_chi2_i, c) END AS s1) status
$$;
COMMENT ON FUNCTION sqls_data.vet IS
  'Candidate: selected by color, or by morphology with S1 not failed.';

-- Whether two measured separations at one quasar are of the same pair.
CREATE OR REPLACE FUNCTION sqls_data.is_same_pair(separation float8, other float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT abs(separation - other) <= 0.5 $$;

-- The direction and the magnitude difference of the pair whose separation is `separation`, as seen
-- from the quasar. Where the fit has found the color-selected companion, the catalog speaks. A fit
-- runs from the brighter source to the fainter, so it is turned if the quasar is the fainter.
CREATE OR REPLACE FUNCTION sqls_data.orient(
  s sqls_data.selected, f sqls_data.s1_inputs, separation float8
) RETURNS TABLE (position_angle float8, delta_m float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT CASE WHEN is_companion THEN sqls.position_angle(s.ra, s.dec, s.companion_ra, s.companion_dec)
              WHEN separation IS NOT NULL THEN fit_angle - 360 * floor(fit_angle / 360) END,
         CASE WHEN is_companion THEN s.companion_delta_i WHEN separation IS NOT NULL THEN fit_dm END
  FROM (SELECT sqls_data.is_same_pair(separation, s.companion_separation) AS is_companion,
               f.position_angle_i + CASE WHEN f.target_is_fainter THEN 180 ELSE 0 END AS fit_angle,
               CASE WHEN f.target_is_fainter THEN -f.dm_i ELSE f.dm_i END AS fit_dm) seen
$$;

CREATE OR REPLACE VIEW sqls.selection AS
SELECT r.name AS release, s.name, s.ra, s.dec, s.redshift, s.i_cor, s.by_morphology, s.by_color,
       vet.s1, vet.separation, v.verdict, s.objid, s.companion_objid, s.paired_quasar,
       (sqls.paper_criteria()).name AS criteria,
       s.objid::text AS objid_text, s.companion_objid::text AS companion_objid_text,
       vet.is_candidate, f.theta_i AS fit_separation, s.companion_separation,
       pair.position_angle, pair.delta_m, s.companion_ra, s.companion_dec
FROM sqls_data.releases r
JOIN sqls_data.selected s ON s.release = r.id
LEFT JOIN sqls_data.s1_inputs f ON sqls_data.same_release(f.release, s.release) AND f.name = s.name
LEFT JOIN sqls_data.verdicts v
  ON sqls_data.same_release(v.release, s.release) AND v.name = s.name AND v.is_current
CROSS JOIN sqls_data.vet(s, f, sqls.paper_criteria()) vet
CROSS JOIN sqls_data.orient(s, f, vet.separation) pair;
COMMENT ON VIEW sqls.selection IS
  'Every quasar selected by morphology or color, with those that S1 then removes.';

CREATE OR REPLACE VIEW sqls.candidates AS
SELECT release, name, ra, dec, redshift, i_cor, by_morphology, by_color, s1, separation, verdict,
       objid, companion_objid, paired_quasar, criteria, objid_text, companion_objid_text,
       position_angle, delta_m, companion_ra, companion_dec
FROM sqls.selection
WHERE is_candidate;
COMMENT ON VIEW sqls.candidates IS
  'Lens candidates: selected by color, or by morphology with S1 not failed.';

-- As sqls.selection, under any criteria.
CREATE OR REPLACE FUNCTION sqls_data.vetted_selection(r sqls_data.releases, c sqls.criteria)
RETURNS SETOF sqls.selection LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT r.name, s.name, s.ra, s.dec, s.redshift, s.i_cor, s.by_morphology, s.by_color,
         vet.s1, vet.separation, v.verdict, s.objid, s.companion_objid, s.paired_quasar,
         c.name, s.objid::text, s.companion_objid::text,
         vet.is_candidate, f.theta_i, s.companion_separation,
         pair.position_angle, pair.delta_m, s.companion_ra, s.companion_dec
  FROM sqls_data.select_quasars(r, c) s
  LEFT JOIN sqls_data.s1_inputs f ON sqls_data.same_release(f.release, s.release) AND f.name = s.name
  LEFT JOIN sqls_data.verdicts v
    ON sqls_data.same_release(v.release, s.release) AND v.name = s.name AND v.is_current
  CROSS JOIN sqls_data.vet(s, f, c) vet
  CROSS JOIN sqls_data.orient(s, f, vet.separation) pair
$$;

-- PL/pgSQL plans the query anew with the thresholds as constants.
CREATE OR REPLACE FUNCTION sqls_data.select_selection(release text, c sqls.criteria)
RETURNS SETOF sqls.selection LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE 'SELECT * FROM sqls_data.vetted_selection($1, $2)'
  USING sqls_data.release_named(release), sqls_data.cite(c);
END $$;

CREATE OR REPLACE FUNCTION sqls.select_candidates(release text, criteria sqls.criteria)
RETURNS SETOF sqls.candidates LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY
    SELECT s.release, name, ra, dec, redshift, i_cor, by_morphology, by_color, s1, separation, verdict,
           objid, companion_objid, paired_quasar, s.criteria, objid_text, companion_objid_text,
           position_angle, delta_m, companion_ra, companion_dec
    FROM sqls_data.select_selection($1, $2) s WHERE is_candidate;
END $$;
COMMENT ON FUNCTION sqls.select_candidates(text, sqls.criteria) IS
  'Candidates of a release under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_candidates(release text, criteria text DEFAULT 'oguri2006')
RETURNS SETOF sqls.candidates LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM sqls.select_candidates(release, sqls_data.criteria_named(criteria));
END $$;
COMMENT ON FUNCTION sqls.select_candidates(text, text) IS
  'Candidates of a release under a named criteria row, with no reload.';
