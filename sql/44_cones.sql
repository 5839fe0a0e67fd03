-- Cones for joining to a table of positions. LIMIT or OFFSET keeps each a subquery of its own: it
-- is one index lookup for each position, whatever else the caller's query holds.

CREATE OR REPLACE FUNCTION sqls.nearest_quasar(release text, ra float8, "dec" float8, radius float8)
RETURNS TABLE (name text, distance float8) LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT m.name, sqls.separation($2, $3, m.ra, m.dec)
  FROM sqls_data.current_matches m
  WHERE m.release = $1 AND sqls.within($2, $3, m.ra, m.dec, radius)
  ORDER BY 2, 1 LIMIT 1
$$;
COMMENT ON FUNCTION sqls.nearest_quasar IS
  'The nearest quasar of a release within radius arcsec, with its distance in arcsec. Join it to '
  'a table of positions: each row costs one index lookup.';

CREATE OR REPLACE FUNCTION sqls.objects_near(release text, ra float8, "dec" float8, radius float8)
RETURNS SETOF sqls.objects LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM sqls.objects o
  WHERE o.release = $1 AND sqls.within($2, $3, o.ra, o.dec, radius)
  ORDER BY sqls.separation($2, $3, o.ra, o.dec), o.objid
  OFFSET 0
$$;
COMMENT ON FUNCTION sqls.objects_near IS
  'The rows of sqls.objects within radius arcsec, primary or not, nearest first. Join it like '
  'nearest_quasar.';

CREATE OR REPLACE FUNCTION sqls.nearest_object(release text, ra float8, "dec" float8, radius float8)
RETURNS TABLE (objid bigint, distance float8) LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT o.objid, sqls.separation($2, $3, o.ra, o.dec)
  FROM sqls.objects o
  WHERE o.release = $1 AND sqls.within($2, $3, o.ra, o.dec, radius) AND o.is_primary
  ORDER BY 2, 1 LIMIT 1
$$;
COMMENT ON FUNCTION sqls.nearest_object IS
  'The nearest primary object of a release within radius arcsec, with its distance in arcsec. '
  'Join it like nearest_quasar.';
