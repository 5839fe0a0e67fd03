-- Applying the cuts of 27_radio.sql and 27_lens_galaxy.sql to a pair that color has selected.

CREATE OR REPLACE FUNCTION sqls_data.has_pair_cuts(c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT c.radio_flux_min IS NOT NULL OR c.galaxy_mag_max IS NOT NULL
$$;

-- `cut` is the first that the pair fails. `galaxies` is NULL unless they are needed and known to be
-- loaded. The last two arguments are the same for all pairs, so the caller finds them once.
CREATE OR REPLACE FUNCTION sqls_data.apply_pair_cuts(
  r sqls_data.releases, quasar text, companion bigint, ra0 float8, dec0 float8, theta float8,
  c sqls.criteria, has_galaxies boolean, near_rejected_objects text[],
  OUT quasar_flux float8, OUT companion_flux float8, OUT needs_galaxy boolean, OUT galaxies bigint,
  OUT cut text
) LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_seqscan = off SET jit = off
SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE q sqls_data.matches;
BEGIN
  SELECT * INTO q FROM sqls_data.current_matches
  WHERE release = r.name COLLATE "default" AND name = quasar COLLATE "C";
  quasar_flux := sqls_data.radio_flux_at(r.id, coalesce(q.own_ra, q.ra), coalesce(q.own_dec, q.dec));
  companion_flux := sqls_data.radio_flux_at(r.id, ra0, dec0);
  needs_galaxy := c.galaxy_mag_max IS NOT NULL AND NOT q.is_photo_z AND sqls.needs_lens_galaxy(theta, q.redshift);
  IF needs_galaxy AND quasar <> ALL (near_rejected_objects)
     AND sqls_data.has_neighbors_loaded(q.fetched_radius, q.is_in_own_files AND has_galaxies, q.swept_radius, c)
  THEN
    galaxies := sqls_data.count_lens_galaxies(r, q, companion, ra0, dec0, theta, c);
  END IF;
  cut := CASE WHEN sqls.fails_radio_cut(theta, quasar_flux, companion_flux, c) THEN 'radio'
              WHEN galaxies = 0 THEN 'galaxy' END;
END $$;

-- The same with those two arguments filled in. Without such cuts in `c`, there is no row.
CREATE OR REPLACE FUNCTION sqls_data.pair_cuts(
  r sqls_data.releases, quasar text, companion bigint, ra float8, "dec" float8, theta float8, c sqls.criteria
) RETURNS TABLE (quasar_flux float8, companion_flux float8, needs_galaxy boolean, galaxies bigint, cut text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT * FROM sqls_data.apply_pair_cuts(
    r, quasar, companion, ra, "dec", theta, c, (SELECT sqls_data.has_galaxies(r)),
    ARRAY(SELECT sqls_data.near_rejected_objects(r, c)))
  WHERE sqls_data.has_pair_cuts(c)
$$;
