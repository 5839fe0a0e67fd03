-- The one match by position that a load makes. It fills the scratch table sqls_data.close_objects
-- with every quasar and primary object within the search radius, and a few beyond. Own objects and
-- pairs are both taken from it.

-- Gives a new table those columns of another that it lacks. They are NULL, and take neither room nor time.
CREATE OR REPLACE FUNCTION sqls_data.add_blank_columns(target regclass, model regclass)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE additions text := (
  SELECT string_agg(format('ADD %I %s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum)
  FROM pg_attribute WHERE attrelid = model AND attnum > 0 AND NOT attisdropped
    AND attname NOT IN (SELECT attname FROM pg_attribute WHERE attrelid = target));
BEGIN
  IF additions IS NOT NULL THEN
    EXECUTE format('ALTER TABLE %s %s', target, additions);
  END IF;
END $$;

-- The columns of an object `o` that are always blank in SDSS, and that its quasar takes over.
CREATE OR REPLACE FUNCTION sqls_data.columns_beyond_sdss()
RETURNS text LANGUAGE sql IMMUTABLE AS $$ SELECT '
  o.mag_6, o.mag_7, o.mag_8, o.mag_9, o.mag_10, o.mag_11, o.mag_12,
  o.err_6, o.err_7, o.err_8, o.err_9, o.err_10, o.err_11, o.err_12,
  o.reference_extinction, o.survey_type, o.reduction, o.psf_excess, o.ruwe, o.multi_peak, o.excess_noise'
$$;

-- `source` is a FROM clause that gives quasars q with the objects o that may be close, each once.
CREATE OR REPLACE FUNCTION sqls_data.keep_close_objects(r sqls_data.releases, source text, names text[])
RETURNS void LANGUAGE plpgsql SET default_statistics_target = 10 AS $$
BEGIN
  EXECUTE format($query$
    CREATE UNLOGGED TABLE sqls_data.close_objects AS
    SELECT sqls.separation(q.ra, q.dec, o.ra, o.dec) AS separation, o.objid, o.ra, o.dec,
           o.psf_mag_u, o.psf_mag_g, o.psf_mag_r, o.psf_mag_i, o.psf_mag_z,
           o.psf_err_u, o.psf_err_g, o.psf_err_r, o.psf_err_i, o.psf_err_z,
           o.objc_type, q.name, (o.origin >> 32)::integer AS file, o.psf_width, %s
    FROM %s WHERE o.is_primary
  $query$, CASE WHEN sqls_data.is_sdss(r.criteria)
    THEN 'o.star_lnl_u, o.star_lnl_g, o.star_lnl_r, o.star_lnl_i, o.run, o.camcol, o.field, o.extinction_i'
    ELSE sqls_data.columns_beyond_sdss() || ', o.is_undetected, o.gaia_id, '
         'o.parallax, o.parallax_error, o.pmra, o.pmra_error, o.pmdec, o.pmdec_error' END, source) USING names;
  PERFORM sqls_data.add_blank_columns('sqls_data.close_objects'::text::regclass, 'sqls_data.objects');
  ANALYZE sqls_data.close_objects (name, separation);
END $$;

-- How far from a quasar's listed position its companions can be, in arcsec. Outside SDSS, pairs are
-- measured from the own object.
CREATE OR REPLACE FUNCTION sqls_data.search_reach(r sqls_data.releases, c sqls.criteria)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT c.separation_max + CASE WHEN sqls_data.is_sdss(c) THEN 0 ELSE r.own_radius END
$$;

-- A narrower search still matches out to here, because duplicates and the radius of downloads are
-- found from the same sky cells.
CREATE OR REPLACE FUNCTION sqls_data.least_match_radius(r sqls_data.releases)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN sqls_data.is_sdss(r.criteria) THEN (sqls.paper_criteria()).separation_max ELSE 3 END
$$;

CREATE OR REPLACE FUNCTION sqls_data.close_arcsec(r sqls_data.releases)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT greatest(sqls_data.search_reach(r, r.criteria), sqls_data.least_match_radius(r)) + 0.001  -- for rounding
$$;

-- Lists each quasar of a part, or each of `names`, in every cell that its circle may touch. The list
-- is a table because the planner takes generate_series for a thousand rows, and at such sizes it
-- loops over a join even where it is told not to.
CREATE OR REPLACE FUNCTION sqls_data.list_quasar_cells(
  quasars integer, arcsec float8, names text[] DEFAULT NULL
) RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET jit = off SET max_parallel_workers_per_gather = 0 SET default_statistics_target = 10 AS $$
BEGIN
  EXECUTE format($query$
    CREATE UNLOGGED TABLE sqls_data.quasar_cells AS
    WITH zones AS (
      SELECT name, ra, dec,
             -- Degrees on the sky for a degree of RA, where the circle is nearest to a pole.
             cos(radians(least(abs(dec) + $1, 90))) AS ra_scale,
             generate_series(sqls_data.zone(dec - $1), sqls_data.zone(dec + $1)) AS zone
      FROM %s q WHERE $2 IS NULL OR name = ANY ($2)
    ), spans AS (
      SELECT *, sqls_data.sectors_in(zone) AS n, least($1 / ra_scale, 180) AS reach FROM zones
      OFFSET 0  -- Computes these once.
    )
    SELECT ra, dec, ra_scale,
           sqls_data.cell(zone, (generate_series(west, least(east, west + n - 1)) + n) %% n) AS cell,
           name
    FROM spans, LATERAL (SELECT sqls_data.sector(ra - reach, n) AS west,
                                sqls_data.sector(ra + reach, n) AS east) ends
  $query$, sqls_data.part_name('quasars', quasars)) USING arcsec / 3600, names;
  ANALYZE sqls_data.quasar_cells (cell);
END $$;

-- For all quasars: one pass over the objects, in a hash join by cell. From about a million objects,
-- this is the one query that repays compiling.
CREATE OR REPLACE FUNCTION sqls_data.find_close_objects(r sqls_data.releases)
RETURNS void LANGUAGE plpgsql SET enable_nestloop = off SET enable_mergejoin = off
SET jit = on SET jit_above_cost = 80000 SET jit_optimize_above_cost = 80000
SET jit_inline_above_cost = -1 AS $$
BEGIN
  PERFORM sqls_data.keep_close_objects(r, format($join$
    sqls_data.quasar_cells q JOIN %s o
      ON q.cell = sqls_data.cell_of(o.ra, o.dec)
     -- The distance on a flat map, which is cheap and never more than the true one.
     AND point(o.dec - q.dec, (180 - abs(180 - abs(o.ra - q.ra))) * q.ra_scale) <-> point(0, 0)
         <= %s
  $join$, sqls_data.part_name('objects', r.objects), sqls_data.close_arcsec(r) / 3600), NULL);
END $$;

-- For a few quasars: one lookup in the sky index for each.
CREATE OR REPLACE FUNCTION sqls_data.find_close_objects(r sqls_data.releases, names text[])
RETURNS void LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM sqls_data.keep_close_objects(r, format($join$
    (SELECT * FROM %s q WHERE name = ANY ($1)) q,
    LATERAL (SELECT * FROM %s o
             WHERE sqls.within(q.ra, q.dec, o.ra, o.dec, %s)
             OFFSET 0) o
  $join$, sqls_data.part_name('quasars', r.quasars), sqls_data.part_name('objects', r.objects),
  sqls_data.close_arcsec(r)), names);
END $$;
