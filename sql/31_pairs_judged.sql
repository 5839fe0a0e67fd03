-- The pairs of the source quasars with all that is known of them, in any survey. sqls.pairs has
-- the part of it that is in SDSS's terms, and sqls.pair_colors the rest.

-- Those that are companions, or may be. They are stored.
CREATE OR REPLACE VIEW sqls_data.judged_companions AS
SELECT release, name, objid AS companion_objid, separation, delta_i, d_ug, d_gr, d_ri, d_iz,
       c1, c2, selected IS TRUE AS selected, is_companion,
       objc_type AS companion_type, ra AS companion_ra, dec AS companion_dec,
       companion_name COLLATE "default" AS companion_name, objid::text AS companion_objid_text,
       tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz,
       delta_mag, is_star, differences, sigmas, tolerances
FROM sqls_data.current_neighbors
WHERE sqls_data.without_estimate(in_source_sample) AND is_companion IS NOT FALSE;

CREATE OR REPLACE FUNCTION sqls_data.judged(
  p sqls_data.measured_pair, companion_name text, r sqls_data.releases, c sqls.criteria
) RETURNS SETOF sqls_data.judged_companions LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT r.name, p.name, p.objid, p.separation, p.delta_i, p.d_ug, p.d_gr, p.d_ri, p.d_iz,
         c1, c2, selected IS TRUE, is_companion, p.objc_type, p.ra, p.dec,
         companion_name COLLATE "default", p.objid::text,
         tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz,
         p.delta_mag, p.is_star, p.differences, p.sigmas, tolerances
  FROM sqls_data.judge_pair(p, r, c)
$$;

-- The primary objects around a position, each with the quasar whose own object it is. It runs as the owner, so
-- that a grant on sqls.pairs is enough to read that view. Only who can read the release's row has its key.
CREATE OR REPLACE FUNCTION sqls_data.objects_for_pairs(key uuid, ra0 float8, dec0 float8)
RETURNS TABLE (object sqls_data.objects, owner text) LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 3
SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off
SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  r sqls_data.releases := (SELECT x FROM sqls_data.releases x WHERE x.key = objects_for_pairs.key);
  reach float8 := sqls_data.search_reach(r, r.criteria);
  further float8 := reach + r.own_radius + 0.01;
  names text[];
  objids bigint[];
BEGIN
  SELECT array_agg(name ORDER BY own_offset, name), array_agg(objid ORDER BY own_offset, name) INTO names, objids
  FROM sqls_data.matches WHERE (release, part) = (r.name, r.matches) AND sqls.within(ra0, dec0, ra, dec, further);
  RETURN QUERY
    SELECT o, names[array_position(objids, o.objid)] FROM sqls_data.objects o
    WHERE (release, part) = (r.name, r.objects) AND sqls.within(ra0, dec0, ra, dec, reach) AND is_primary;
END $$;

-- All pairs. `listed` has a row for each stored companion, and one for each source quasar, whose other pairs
-- are matched as they are read. So a condition on release, name, selected or is_companion spares that match.
-- The lookups are in a function because the planner would overrate their cost, and then loop over any join.
CREATE OR REPLACE VIEW sqls_data.judged_pairs AS
SELECT listed.release, listed.name, (p).companion_objid, (p).separation, (p).delta_i,
       (p).d_ug, (p).d_gr, (p).d_ri, (p).d_iz, (p).c1, (p).c2, listed.selected, listed.is_companion,
       (p).companion_type, (p).companion_ra, (p).companion_dec, (p).companion_name, (p).companion_objid_text,
       (p).tolerance_ug, (p).tolerance_gr, (p).tolerance_ri, (p).tolerance_iz,
       (p).delta_mag, (p).is_star, (p).differences, (p).sigmas, (p).tolerances
FROM (SELECT release, name, selected, is_companion, NULL::float8 AS ra, NULL::float8 AS dec,
             NULL::sqls_data.matches AS quasar, stored
      FROM sqls_data.judged_companions stored
      UNION ALL
      SELECT release, name, false, false, ra, dec, ROW(q.*)::sqls_data.matches, NULL
      FROM sqls_data.current_matches q WHERE sqls_data.without_estimate(in_source_sample)) listed
CROSS JOIN LATERAL (
  SELECT listed.stored AS p WHERE listed.ra IS NULL
  UNION ALL
  SELECT judged
  FROM (SELECT r, r.key, r.criteria AS c FROM sqls_data.releases r WHERE r.name = listed.release LIMIT 1) own,
       LATERAL (SELECT ROW(p.*)::sqls_data.measured_pair AS measured, near.owner
                FROM sqls_data.objects_for_pairs(key, listed.ra, listed.dec) near,
                     sqls_data.pair_with(listed.quasar, near.object, r, c) p
                WHERE NOT sqls_data.is_companion(p.separation, p.delta_mag, p.objc_type, p.is_star, c)
                OFFSET 0) other,
       sqls_data.judged(measured, owner, r, c) judged
  WHERE listed.ra IS NOT NULL) pair;

-- The pairs of one quasar under any criteria, source quasar or not, matched as they are read.
CREATE OR REPLACE FUNCTION sqls_data.pairs_of_quasar(release text, quasar text, c sqls.criteria)
RETURNS SETOF sqls_data.judged_companions LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    SELECT judged.*
    FROM sqls_data.current_matches q,
         LATERAL (SELECT ROW(p.*)::sqls_data.measured_pair AS measured,
                         (SELECT * FROM sqls_data.quasar_of($1, p.objid, p.ra, p.dec)) AS owner
                  FROM sqls_data.pairs_around($1, ROW(q.*), $2) p OFFSET 0) pair,
         sqls_data.judged(measured, owner, $1, $2) judged
    WHERE q.release = ($1).name AND q.name = $3 COLLATE "C"
  $query$ USING sqls_data.release_named(release), c, quasar;
END $$;

-- As sqls_data.judged_pairs, under any criteria. For a whole release it is quicker than that view.
CREATE OR REPLACE FUNCTION sqls_data.select_judged_pairs(release text, c sqls.criteria)
RETURNS SETOF sqls_data.judged_companions LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    SELECT judged.*
    FROM sqls_data.current_matches q,
         LATERAL (SELECT ROW(p.*)::sqls_data.measured_pair AS measured,
                         (SELECT * FROM sqls_data.quasar_of($1, p.objid, p.ra, p.dec)) AS owner
                  FROM sqls_data.pairs_around($1, ROW(q.*), $2) p OFFSET 0) pair,
         sqls_data.judged(measured, owner, $1, $2) judged
    WHERE q.release = ($1).name AND sqls_data.is_source(q, $2)
  $query$ USING sqls_data.release_named(release), sqls_data.cite_for(release, c);
END $$;

-- For a function that returns some of the columns of another.
CREATE OR REPLACE FUNCTION sqls_data.column_list(view regclass)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = view
$$;

CREATE OR REPLACE VIEW sqls.pairs AS
SELECT release, name, companion_objid, separation, delta_i, d_ug, d_gr, d_ri, d_iz,
       c1, c2, selected, is_companion, companion_type, companion_ra, companion_dec,
       companion_name, companion_objid_text, tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz
FROM sqls_data.judged_pairs;
COMMENT ON VIEW sqls.pairs IS
  'Pair matching, C1 and C2: every source quasar with every primary object in the search radius. In a large '
  'release, ask for selected, is_companion or some names, since the other pairs are matched as they are read.';

CREATE OR REPLACE FUNCTION sqls.select_pairs(release text, criteria sqls.criteria)
RETURNS SETOF sqls.pairs LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY EXECUTE format('SELECT %s FROM sqls_data.select_judged_pairs($1, $2)',
                              sqls_data.column_list('sqls.pairs'))
  USING release, criteria;
END $$;
COMMENT ON FUNCTION sqls.select_pairs(text, sqls.criteria) IS
  'The pairs of a release under thresholds that need not be stored.';

CREATE OR REPLACE FUNCTION sqls.select_pairs(release text, criteria text DEFAULT NULL)
RETURNS SETOF sqls.pairs LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM sqls.select_pairs(release, sqls_data.chosen_criteria(release, criteria));
END $$;
COMMENT ON FUNCTION sqls.select_pairs(text, text) IS
  'The pairs of a release under a named criteria row, by default its own.';

CREATE OR REPLACE VIEW sqls.pair_colors AS
SELECT p.release, p.name, p.companion_objid, p.companion_objid_text, p.separation,
       named.reference_band, nullif(p.delta_mag, 'Infinity') AS delta_reference, p.selected,
       counted.color, counted.difference, counted.tolerance
FROM sqls_data.judged_pairs p
CROSS JOIN LATERAL (
  SELECT reference_band, CASE WHEN sqls_data.is_sdss(criteria) THEN '{u-g, g-r, r-i, i-z}'
                              ELSE sqls_data.color_names(criteria) END AS colors
  FROM sqls_data.releases WHERE name = p.release LIMIT 1) named
LEFT JOIN LATERAL unnest(
  named.colors, coalesce(p.differences, ARRAY[p.d_ug, p.d_gr, p.d_ri, p.d_iz]),
  coalesce(p.tolerances, ARRAY[p.tolerance_ug, p.tolerance_gr, p.tolerance_ri, p.tolerance_iz])
) counted (color, difference, tolerance) ON true;
COMMENT ON VIEW sqls.pair_colors IS
  'The rows of sqls.pairs in the bands of any survey, with one row for each color.';
