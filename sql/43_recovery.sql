-- The step at which a quasar leaves the search; NULL for a candidate.
CREATE OR REPLACE FUNCTION sqls_data.lost_at(q sqls.quasars, is_candidate boolean)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN sqls.in_redshift_range(q.redshift) IS NOT TRUE THEN 'redshift'
              WHEN sqls.in_magnitude_range(q.i_cor) IS NOT TRUE THEN 'magnitude'
              WHEN NOT sqls.has_good_seeing(q.psf_width) THEN 'seeing'
              WHEN is_candidate IS NULL AND q.objid IS NULL THEN 'own object'
              WHEN is_candidate IS NULL THEN 'selection'
              WHEN NOT is_candidate THEN 's1' END
$$;

-- Of the quasars within `radius` arcsec, the one that got furthest in the search.
CREATE OR REPLACE FUNCTION sqls_data.furthest_quasar(
  release text, ra float8, "dec" float8, radius float8
) RETURNS TABLE (name text, distance float8, is_candidate boolean, lost_at text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT q.name COLLATE "default", sqls.separation($2, $3, q.ra, q.dec), s.is_candidate,
         sqls_data.lost_at(ROW(q.*), s.is_candidate)
  FROM sqls_data.releases r,
  LATERAL (SELECT * FROM sqls.quasars q
           WHERE q.release = r.name AND sqls.within($2, $3, q.ra, q.dec, radius) OFFSET 0) q
  LEFT JOIN LATERAL (SELECT s.is_candidate FROM sqls.selection s
                     WHERE (s.release, s.name) = (q.release, q.name) OFFSET 0) s ON true
  WHERE r.name = $1
  ORDER BY s.is_candidate DESC NULLS LAST, q.in_source_sample DESC, 2, 1
  LIMIT 1
$$;

-- A list may give the position of either image or of the lens galaxy, and the catalog may hold more
-- than one image.
CREATE OR REPLACE VIEW sqls.recovery AS
SELECT r.name AS release, k.name AS lens, k.ra, k.dec, k.separation, k.reference,
       best.name, best.distance, best.is_candidate IS TRUE AS recovered,
       CASE WHEN best.name IS NULL THEN 'catalog' ELSE best.lost_at END AS lost_at
FROM sqls_data.releases r
JOIN sqls_data.known_lenses k ON k.release = r.id
LEFT JOIN sqls_data.furthest_quasar(r.name, k.ra, k.dec, coalesce(k.separation + 2, 10)) best ON true;
COMMENT ON VIEW sqls.recovery IS
  'Each known lens: whether the search recovers it and, if not, the step at which it is lost.';
