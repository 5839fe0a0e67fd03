-- Each candidate of one release that another release does not have, and where it drops out there.
-- Names and ids change between releases, so the match is by position.
CREATE OR REPLACE VIEW sqls_data.unshared_candidates AS
SELECT c.release, other.name AS other_release, c.name, c.ra, c.dec, twin.name AS other_name,
       CASE WHEN twin.name IS NULL THEN 'catalog' ELSE twin.lost_at END AS reason,
       (SELECT outcome FROM sqls.outcomes WHERE (release, name) = (other.name, twin.name COLLATE "C"))
         AS other_outcome
FROM sqls.candidates c
JOIN sqls_data.releases other ON other.name <> c.release
LEFT JOIN LATERAL sqls_data.furthest_quasar(other.name, c.ra, c.dec, sqls_data.same_place_radius()) twin
  ON true
WHERE twin.is_candidate IS NOT TRUE;

CREATE OR REPLACE VIEW sqls.changes AS
SELECT other_release AS old_release, release AS new_release, 'new' AS change,
       other_name AS old_name, name COLLATE "default" AS new_name, ra, dec, reason, other_outcome
FROM sqls_data.unshared_candidates
UNION ALL
SELECT release, other_release, 'lost', name COLLATE "default", other_name, ra, dec, reason, other_outcome
FROM sqls_data.unshared_candidates;
COMMENT ON VIEW sqls.changes IS
  'Candidates that are new or lost between two releases, and why. Filter on both releases.';
