-- Where does a release hold every primary object? Downloads and sweeps say so by their circles in
-- sqls_data.searches. A file of the user's that was loaded whole does not say. If it holds a quasar's
-- own object, it is taken to hold the neighbors too, except those whose rows were rejected.

-- Fills the scratch table sqls_data.fetched_radii: for each quasar in sqls_data.quasar_cells, out to
-- how many arcsec the downloads, and the sweeps of the user's files, hold all its neighbors. Circles
-- are matched by position, so they still count after the quasar catalog is replaced.
CREATE OR REPLACE FUNCTION sqls_data.list_fetched_radii(r sqls_data.releases)
RETURNS void LANGUAGE plpgsql SET enable_nestloop = off SET enable_mergejoin = off
SET default_statistics_target = 10 AS $$
BEGIN
  EXECUTE $query$
    CREATE UNLOGGED TABLE sqls_data.fetched_radii AS
    SELECT q.name, max(covered.arcsec) FILTER (WHERE s.is_download) AS fetched_radius,
           max(covered.arcsec) FILTER (WHERE NOT s.is_download) AS swept_radius
    FROM sqls_data.quasar_cells q
    JOIN sqls_data.searches s ON q.cell = sqls_data.cell_of(s.ra, s.dec),
    LATERAL (SELECT sqls.separation(q.ra, q.dec, s.ra, s.dec) AS arcsec) apart,
    LATERAL (SELECT (round((s.radius - apart.arcsec) * 100) / 100)::real AS arcsec) covered
    WHERE $1 AND s.release = $2
      -- The same circles count under any criteria: those that every release's match reaches.
      AND apart.arcsec < least(s.radius, $3 + 0.001)
    GROUP BY q.name
  $query$ USING EXISTS (SELECT FROM sqls_data.searches WHERE release = r.id), r.id,
                sqls_data.least_match_radius(r);
  ANALYZE sqls_data.fetched_radii;
END $$;

-- The object files of a release that hold only some circles: downloads, and files that were swept
-- and never loaded whole.
CREATE OR REPLACE FUNCTION sqls_data.partial_files(release_id integer)
RETURNS TABLE (file integer, is_download boolean) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT id, is_download FROM (
    SELECT id, address IS NOT NULL AS is_download,
           bool_and(radius IS NOT NULL) OVER (PARTITION BY sha256) AS is_swept
    FROM sqls_data.files
    WHERE kind = 'objects' AND NOT replaced
      AND load = ANY (ARRAY(SELECT id FROM sqls_data.loads WHERE release = release_id))) files
  WHERE is_download OR is_swept
$$;

-- Does a circle reach out to `arcsec`? Its radius is stored to 0.01 arcsec.
CREATE OR REPLACE FUNCTION sqls_data.reaches(radius float8, arcsec float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_least(round(radius * 100) / 100, arcsec)
$$;

-- Has the archive been asked around a quasar, as far out as the criteria search?
CREATE OR REPLACE FUNCTION sqls_data.is_fetched(fetched_radius float8, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.reaches(fetched_radius, c.separation_max) IS TRUE
$$;

-- Are a quasar's neighbors loaded? `swept_radius` is NULL unless its own object is from a swept file.
CREATE OR REPLACE FUNCTION sqls_data.has_neighbors_loaded(
  fetched_radius float8, is_in_own_files boolean, swept_radius float8, c sqls.criteria
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT is_in_own_files AND sqls_data.reaches(swept_radius, c.separation_max) IS NOT FALSE
         OR sqls_data.is_fetched(fetched_radius, c)
$$;

-- The quasars that have a rejected object within the search radius, and have not been fetched since.
CREATE OR REPLACE FUNCTION sqls_data.near_rejected_objects(r sqls_data.releases, c sqls.criteria)
RETURNS SETOF text LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_seqscan = off SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    SELECT DISTINCT q.name FROM sqls_data.rejected_objects o, LATERAL (
      SELECT name FROM sqls_data.current_matches m
      WHERE m.release = ($1).name AND sqls.within(o.ra, o.dec, m.ra, m.dec, sqls_data.search_reach($1, $2))
        AND NOT sqls_data.is_fetched(m.fetched_radius, $2)
      OFFSET 0) q
    WHERE o.release = ($1).id
  $query$ USING r, c;
END $$;
