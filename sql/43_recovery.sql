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
