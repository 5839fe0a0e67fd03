-- Two names for one object: quasars of one release at the same place.

-- For all quasars, in a hash join on sqls_data.quasar_cells; see 15_close_objects.sql.
CREATE OR REPLACE FUNCTION sqls_data.list_duplicates(r sqls_data.releases)
RETURNS void LANGUAGE plpgsql SET enable_nestloop = off SET enable_mergejoin = off AS $$
DECLARE names text[];
BEGIN
  EXECUTE format($query$
    SELECT array_agg(name) FROM %s q WHERE EXISTS (
      SELECT FROM sqls_data.quasar_cells other
      WHERE other.cell = sqls_data.cell_of(q.ra, q.dec) AND other.name <> q.name
        AND sqls_data.at_most(sqls.separation(q.ra, q.dec, other.ra, other.dec),
                              sqls_data.same_place_radius()))
  $query$, sqls_data.part_name('quasars', r.quasars)) INTO names;
  DELETE FROM sqls_data.duplicates WHERE release = r.id;
  INSERT INTO sqls_data.duplicates SELECT r.id, unnest(names);
END $$;

-- For a few quasars: one lookup in the sky index for each.
CREATE OR REPLACE FUNCTION sqls_data.list_duplicates(r sqls_data.releases, names text[])
RETURNS void LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  DELETE FROM sqls_data.duplicates WHERE release = r.id AND name = ANY (names);
  EXECUTE format($query$
    INSERT INTO sqls_data.duplicates
    SELECT $1, q.name FROM %1$s q, LATERAL (
      SELECT FROM (SELECT name FROM %1$s other
                   WHERE sqls.within(q.ra, q.dec, other.ra, other.dec, sqls_data.same_place_radius())
                   OFFSET 0) other
      WHERE other.name <> q.name LIMIT 1) found
    WHERE q.name = ANY ($2)
  $query$, sqls_data.part_name('matches', r.matches)) USING r.id, names;
END $$;

CREATE OR REPLACE VIEW sqls.duplicates AS
SELECT r.name AS release, d.name, q.ra, q.dec, other.name AS other_name, other.distance
FROM sqls_data.releases r
JOIN sqls_data.duplicates d ON d.release = r.id,
LATERAL (SELECT ra, dec FROM sqls.quasars WHERE release = r.name AND name = d.name LIMIT 1) q,
LATERAL (SELECT name, sqls.separation(q.ra, q.dec, ra, dec) AS distance FROM sqls.quasars
         WHERE release = r.name AND sqls.within(q.ra, q.dec, ra, dec, sqls_data.same_place_radius())
           AND name <> d.name
         ORDER BY 2, 1 LIMIT 1) other;
COMMENT ON VIEW sqls.duplicates IS
  'Every quasar with another of its release within 2 arcsec: probably two names for one object.';
