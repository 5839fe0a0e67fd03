-- The catalog may hold more than one image of a lens. The one that got furthest counts.
CREATE OR REPLACE VIEW sqls.recovery AS
SELECT r.name AS release, k.name AS lens, k.ra, k.dec, k.separation, k.reference,
       best.name, best.distance, best.is_candidate IS TRUE AS recovered,
       CASE WHEN best.name IS NULL THEN 'catalog' ELSE best.lost_at END AS lost_at,
       (SELECT outcome FROM sqls.outcomes WHERE (release, name) = (r.name, best.name COLLATE "C")) AS outcome
FROM sqls_data.releases r
JOIN sqls_data.known_lenses k ON k.release = r.id AND sqls_data.without_estimate(k.is_current)
LEFT JOIN sqls_data.furthest_quasar(r.name, k.ra, k.dec, sqls_data.known_lens_radius(k.separation)) best
  ON true;
COMMENT ON VIEW sqls.recovery IS
  'Each known lens: whether the search recovers it and, if not, the step at which it is lost.';

-- As sqls.recovery, under any criteria.
CREATE OR REPLACE FUNCTION sqls_data.select_recovery(release_name text, c sqls.criteria)
RETURNS SETOF sqls.recovery LANGUAGE plpgsql STABLE SET jit = off AS $$
DECLARE
  selected jsonb;  -- for the name of each selected quasar, its rejected_by
  gaps jsonb;
BEGIN
  IF NOT EXISTS (SELECT FROM sqls.known_lenses WHERE release = release_name AND is_current) THEN
    RETURN;
  END IF;
  SELECT jsonb_object_agg(name, rejected_by) INTO selected
  FROM sqls_data.select_selection(release_name, c);
  EXECUTE 'SELECT jsonb_object_agg(name, gap) FROM sqls_data.find_gaps($1, $2)' INTO gaps
  USING sqls_data.release_named(release_name), c;
  RETURN QUERY
    SELECT k.release, k.lens, k.ra, k.dec, k.separation, k.reference, best.name COLLATE "default",
           best.distance, best.is_candidate IS TRUE,
           CASE WHEN best.name IS NULL THEN 'catalog' ELSE best.lost_at END, best.outcome
    FROM sqls.known_lenses k
    LEFT JOIN LATERAL (
      SELECT q.name, sqls.separation(k.ra, k.dec, q.ra, q.dec) AS distance, is_candidate,
             sqls_data.lost_at(ROW(q.*), is_candidate, selected ->> q.name, c) AS lost_at,
             sqls_data.outcome(is_candidate, (gaps ->> q.name)::integer) AS outcome
      FROM sqls.quasars q, LATERAL (SELECT selected -> q.name = 'null' AS is_candidate) judged
      WHERE q.release = release_name
        AND sqls.within(k.ra, k.dec, q.ra, q.dec, sqls_data.known_lens_radius(k.separation))
      ORDER BY is_candidate DESC NULLS LAST, sqls_data.is_source(q, c) IS TRUE DESC,
               distance, q.name
      LIMIT 1) best ON true
    WHERE k.release = release_name AND k.is_current;
END $$;
