-- Fills the scratch table sqls_data.fetched_radii: for each quasar in sqls_data.quasar_cells, out to
-- how many arcsec the downloads hold all its neighbors. Downloads are matched by position, so they
-- still count after the quasar catalog is replaced.
CREATE OR REPLACE FUNCTION sqls_data.list_fetched_radii(r sqls_data.releases)
RETURNS void LANGUAGE plpgsql SET enable_nestloop = off SET enable_mergejoin = off
SET default_statistics_target = 10 AS $$
BEGIN
  EXECUTE $query$
    CREATE UNLOGGED TABLE sqls_data.fetched_radii AS
    SELECT q.name, (round(max(s.radius - apart.arcsec) * 100) / 100)::real AS fetched_radius
    FROM sqls_data.quasar_cells q
    JOIN sqls_data.searches s ON q.cell = sqls_data.cell_of(s.ra, s.dec),
    LATERAL (SELECT sqls.separation(q.ra, q.dec, s.ra, s.dec) AS arcsec) apart
    WHERE $1 AND s.release = $2
      -- The same circles count under any criteria: those that every release's match reaches.
      AND apart.arcsec < least(s.radius, sqls_data.close_arcsec(0))
    GROUP BY q.name
  $query$ USING EXISTS (SELECT FROM sqls_data.searches WHERE release = r.id), r.id;
  ANALYZE sqls_data.fetched_radii;
END $$;

-- Has SkyServer been asked around a quasar, as far out as the criteria search?
CREATE OR REPLACE FUNCTION sqls_data.is_fetched(fetched_radius float8, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_least(fetched_radius, c.separation_max) IS TRUE
$$;

-- Are a quasar's neighbors loaded? A file of the user's does not say where it is complete. If it
-- holds the quasar's own object, it is taken to hold the neighbors too.
CREATE OR REPLACE FUNCTION sqls_data.has_neighbors_loaded(
  fetched_radius float8, is_in_own_files boolean, c sqls.criteria
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT is_in_own_files OR sqls_data.is_fetched(fetched_radius, c)
$$;
