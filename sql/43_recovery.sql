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

-- A list may give the position of either image or of the lens galaxy, and the catalog may hold more
-- than one image. Of the quasars in reach, the one that got furthest stands for the lens.
CREATE OR REPLACE VIEW sqls.recovery AS
SELECT r.name AS release, k.name AS lens, k.ra, k.dec, k.separation, k.reference,
       best.name, best.distance, best.is_candidate IS TRUE AS recovered,
       CASE WHEN best.name IS NULL THEN 'catalog' ELSE best.lost_at END AS lost_at
FROM sqls_data.releases r
JOIN sqls_data.known_lenses k ON k.release = r.id
LEFT JOIN LATERAL (
  SELECT q.name, sqls.separation(k.ra, k.dec, q.ra, q.dec) AS distance, s.is_candidate,
         sqls_data.lost_at(q, s.is_candidate) AS lost_at
  FROM sqls.quasars q
  LEFT JOIN sqls.selection s USING (release, name)
  WHERE q.release = r.name AND sqls.within(k.ra, k.dec, q.ra, q.dec, coalesce(k.separation + 2, 10))
  ORDER BY s.is_candidate DESC NULLS LAST, q.in_source_sample DESC, distance, q.name
  LIMIT 1
) best ON true;
COMMENT ON VIEW sqls.recovery IS
  'Each known lens: whether the search recovers it and, if not, the step at which it is lost.';
