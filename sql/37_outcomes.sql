-- Every quasar is a candidate, is not a candidate, or cannot be judged. It is "not a candidate" only
-- if the rules reject it on values that are there.

-- The gaps in a quasar's data that can keep it from being judged. If it has several, the first is shown.
CREATE OR REPLACE VIEW sqls_data.gap_reasons (gap, reason) AS VALUES
  (1, 'no redshift or i magnitude'),
  (2, 'no redshift or magnitude'),
  (3, 'no photometry loaded'),
  (4, 'no own object'),
  (5, 'no star_L or type'),
  (6, 'no measure of shape'),
  (7, 'incomplete colors'),
  (8, 'a rejected row nearby');

-- The quasars that the source cuts do not reject and that lack something. Some may be candidates
-- all the same.
CREATE OR REPLACE FUNCTION sqls_data.find_gaps(r sqls_data.releases, c sqls.criteria)
RETURNS TABLE (name text, gap integer, can_be_fetched boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT name, min(gap), min(gap) > 2 AND NOT bool_or(sqls_data.is_fetched(fetched_radius, c))
  FROM (
    SELECT name, fetched_radius, CASE
      WHEN sqls_data.is_source(q, c) IS NULL AND NOT sqls_data.awaits_own_magnitude(q, c)
        THEN CASE WHEN sqls_data.is_sdss(c) THEN 1 ELSE 2 END
      WHEN NOT sqls_data.has_neighbors_loaded(fetched_radius, is_in_own_files, swept_radius, c) THEN 3
      WHEN objid IS NULL THEN 4
      WHEN sqls_data.by_morphology(q, c) IS NULL THEN CASE WHEN sqls_data.is_sdss(c) THEN 5 ELSE 6 END
      WHEN name IN (SELECT sqls_data.near_rejected_objects(r, c)) THEN 8
      END AS gap
    FROM sqls_data.current_matches q
    WHERE release = r.name AND sqls_data.is_source(q, c) IS NOT FALSE
    UNION ALL
    SELECT undecided.name COLLATE "C", q.fetched_radius, 7
    FROM sqls_data.undecided_colors(r, c) undecided, LATERAL (
      SELECT fetched_radius FROM sqls_data.current_matches
      WHERE release = r.name AND name = undecided.name COLLATE "C" LIMIT 1) q
  ) gaps
  WHERE gap IS NOT NULL GROUP BY name
$$;

CREATE OR REPLACE FUNCTION sqls_data.outcome(is_candidate boolean, gap integer)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN is_candidate THEN 'candidate'
              WHEN gap IS NOT NULL THEN 'cannot be judged'
              ELSE 'not a candidate' END
$$;

-- The quasars that cannot be judged: those with a stored gap that are not candidates anyway. A new fit
-- can change which are candidates, so that is looked up when this is read.
CREATE OR REPLACE VIEW sqls_data.not_judged AS
SELECT r.name AS release, g.name, g.gap, g.can_be_fetched
FROM sqls_data.releases r
JOIN sqls_data.gaps g ON g.release = r.id
WHERE CASE WHEN g.is_selected
           THEN NOT (SELECT is_candidate FROM sqls.selection WHERE (release, name) = (r.name, g.name))
           ELSE true END;

CREATE OR REPLACE VIEW sqls.outcomes AS
SELECT m.release, m.name, sqls_data.outcome(s.is_candidate, g.gap) AS outcome,
       (SELECT reason FROM sqls_data.gap_reasons WHERE gap = g.gap) AS reason,
       g.can_be_fetched IS TRUE AS can_be_fetched, m.fetched_radius
FROM sqls_data.current_matches m
LEFT JOIN LATERAL (SELECT is_candidate FROM sqls.selection
                   WHERE m.in_source_sample AND (release, name) = (m.release, m.name) LIMIT 1) s ON true
LEFT JOIN LATERAL (SELECT gap, can_be_fetched FROM sqls_data.not_judged
                   WHERE (release, name) = (m.release, m.name) LIMIT 1) g ON true;
COMMENT ON VIEW sqls.outcomes IS
  'Every quasar as candidate, not a candidate or cannot be judged, with what the last lack.';

CREATE OR REPLACE FUNCTION sqls.select_outcomes(release text, criteria sqls.criteria)
RETURNS SETOF sqls.outcomes LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    WITH merged AS (
      SELECT name, max(fetched_radius) AS fetched_radius, bool_or(is_candidate) AS is_candidate,
             CASE WHEN NOT bool_or(is_candidate) THEN min(gap) END AS gap,
             bool_or(can_be_fetched) AND NOT bool_or(is_candidate) AS can_be_fetched
      FROM (SELECT name, fetched_radius, false AS is_candidate, NULL::integer AS gap,
                   false AS can_be_fetched
            FROM sqls_data.current_matches WHERE release = ($1).name
            UNION ALL
            SELECT name, NULL, is_candidate, NULL, false FROM sqls_data.vetted_selection($1, $2)
            UNION ALL
            SELECT name, NULL, false, gap, can_be_fetched FROM sqls_data.find_gaps($1, $2)) facts
      GROUP BY name)
    SELECT ($1).name, name, sqls_data.outcome(is_candidate, gap), reason, can_be_fetched,
           fetched_radius
    FROM merged LEFT JOIN sqls_data.gap_reasons USING (gap)
  $query$ USING sqls_data.release_named(release), sqls_data.cite_for(release, criteria);
END $$;
COMMENT ON FUNCTION sqls.select_outcomes(text, sqls.criteria) IS
  'The outcomes of a release under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_outcomes(release text, criteria text DEFAULT NULL)
RETURNS SETOF sqls.outcomes LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM sqls.select_outcomes(release, sqls_data.chosen_criteria(release, criteria));
END $$;
COMMENT ON FUNCTION sqls.select_outcomes(text, text) IS
  'The outcomes of a release under a named criteria row, by default its own.';
