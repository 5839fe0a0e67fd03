-- One quasar and one object as a pair.
-- `o` is a row of sqls_data.objects or of sqls_data.close_objects.
CREATE OR REPLACE FUNCTION sqls_data.measure_pair(
  q sqls_data.matches, o anyelement, separation float8
) RETURNS SETOF sqls_data.measured_pair LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT q.redshift, q.i_cor, q.psf_width, separation,
         sqls_data.round_mag(o.psf_mag_i::float8 - q.psf_mag_i),
         q.part, o.objc_type,
         sqls.color_difference(q.psf_mag_u, q.psf_mag_g, o.psf_mag_u, o.psf_mag_g),
         sqls.color_difference(q.psf_mag_g, q.psf_mag_r, o.psf_mag_g, o.psf_mag_r),
         sqls.color_difference(q.psf_mag_r, q.psf_mag_i, o.psf_mag_r, o.psf_mag_i),
         sqls.color_difference(q.psf_mag_i, q.psf_mag_z, o.psf_mag_i, o.psf_mag_z),
         sqls.color_sigma(q.psf_err_u, q.psf_err_g, o.psf_err_u, o.psf_err_g),
         sqls.color_sigma(q.psf_err_g, q.psf_err_r, o.psf_err_g, o.psf_err_r),
         sqls.color_sigma(q.psf_err_r, q.psf_err_i, o.psf_err_r, o.psf_err_i),
         sqls.color_sigma(q.psf_err_i, q.psf_err_z, o.psf_err_i, o.psf_err_z),
         o.objid, o.ra, o.dec, q.name
$$;

-- A load stores every pair of a source quasar, judged by the release's criteria. So that other
-- criteria can be tried quickly, it also stores the pairs of the other quasars, if they differ by at
-- most this in i (a flux ratio of 0.16).
CREATE OR REPLACE FUNCTION sqls_data.stored_delta_i()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 2::float8 $$;

-- Is every pair stored that could be a companion under `c`?
CREATE OR REPLACE FUNCTION sqls_data.pairs_are_stored(r sqls_data.releases, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT c.separation_max <= (r.criteria).separation_max AND c.delta_i_max <= sqls_data.stored_delta_i()
$$;

-- The query for the stored pairs, from sqls_data.close_objects. Its $1 and $2 are as in
-- own_object_query.
CREATE OR REPLACE FUNCTION sqls_data.stored_pairs_query(r sqls_data.releases)
RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN RETURN format($query$
  -- This calls the two steps of sqls.color_rules itself, so that parallel workers can run them.
  WITH measured AS (
    SELECT p.*, q.in_source_sample
    FROM sqls_data.close_objects o
    JOIN sqls_data.matches q ON (q.release, q.part) = (%L, %s) AND q.name = o.name
                            AND ($1 IS NULL OR q.name = ANY ($1)),
    sqls_data.measure_pair(ROW(q.*), o, o.separation) p
    WHERE o.objid IS DISTINCT FROM q.objid AND sqls.in_search_radius(p.separation, $2)
      AND (q.in_source_sample OR (abs(p.delta_i) > sqls_data.stored_delta_i()) IS NOT TRUE)
    OFFSET '0'
  ), with_tolerances AS (
    SELECT measured.*,
           t_ug AS tolerance_ug, t_gr AS tolerance_gr, t_ri AS tolerance_ri, t_iz AS tolerance_iz
    FROM measured, sqls_data.color_tolerances(separation, sigma_ug, sigma_gr, sigma_ri, sigma_iz, $2)
    OFFSET '0'
  )
  SELECT *, NULL::text COLLATE "C" AS companion_name  -- See sqls_data.name_companions.
  FROM with_tolerances,
       sqls_data.color_flags(separation, delta_i, objc_type, d_ug, d_gr, d_ri, d_iz, tolerance_ug,
                             tolerance_gr, tolerance_ri, tolerance_iz, $2)
$query$, r.name, r.matches);
END $$;

-- The quasar, if any, whose own object this is.
CREATE OR REPLACE FUNCTION sqls_data.quasar_of(
  release_name text, objid bigint, ra float8, "dec" float8
) RETURNS TABLE (name text) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT q.name FROM sqls_data.current_matches q
  WHERE q.release = release_name AND q.objid = quasar_of.objid
    AND sqls.within(quasar_of.ra, quasar_of."dec", q.ra, q.dec, 1.01)
  ORDER BY q.own_offset, q.name LIMIT 1
$$;

-- One quasar with its neighbors within `radius` arcsec, by one lookup in the sky index.
CREATE OR REPLACE FUNCTION sqls_data.pairs_around(release_name text, q sqls_data.matches, radius float8)
RETURNS SETOF sqls_data.measured_pair LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.*
  FROM (SELECT * FROM sqls_data.current_objects near
        WHERE release = release_name AND sqls.within(q.ra, q.dec, near.ra, near.dec, radius)
        OFFSET 0) o,
       sqls_data.measure_pair(q, ROW(o.*)::sqls_data.objects,
                              sqls.separation(q.ra, q.dec, o.ra, o.dec)) p
  WHERE o.is_primary AND o.objid IS DISTINCT FROM q.objid
$$;

-- The same for every quasar of a release, for criteria that reach beyond the stored pairs.
CREATE OR REPLACE FUNCTION sqls_data.match_pairs(release_name text, radius float8)
RETURNS SETOF sqls_data.measured_pair LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.*
  FROM sqls_data.current_matches q, sqls_data.pairs_around(release_name, ROW(q.*), radius) p
  WHERE q.release = release_name
$$;

-- The pairs of a release under any criteria, source quasar or not, matched as they are read.
CREATE OR REPLACE FUNCTION sqls_data.judge_pairs(release_name text, c sqls.criteria)
RETURNS TABLE (
  name text, companion_objid bigint, separation float8, delta_i float8,
  d_ug float8, d_gr float8, d_ri float8, d_iz float8, c1 boolean, c2 boolean, selected boolean,
  is_companion boolean, companion_type smallint, companion_ra float8, companion_dec float8,
  companion_name text, companion_objid_text text,
  tolerance_ug float8, tolerance_gr float8, tolerance_ri float8, tolerance_iz float8,
  in_source_sample boolean
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.name, p.objid, p.separation, p.delta_i, p.d_ug, p.d_gr, p.d_ri, p.d_iz,
         rules.c1, rules.c2, rules.selected IS TRUE, rules.is_companion, p.objc_type, p.ra, p.dec,
         (SELECT * FROM sqls_data.quasar_of(release_name, p.objid, p.ra, p.dec)), p.objid::text,
         rules.tolerance_ug, rules.tolerance_gr, rules.tolerance_ri, rules.tolerance_iz,
         sqls.is_source(p.redshift, p.i_cor, p.psf_width, c)
  FROM sqls_data.match_pairs(release_name, c.separation_max) p,
       sqls.color_rules(p.separation, p.delta_i, p.objc_type, p.d_ug, p.d_gr, p.d_ri, p.d_iz,
                        p.sigma_ug, p.sigma_gr, p.sigma_ri, p.sigma_iz, c) rules
  WHERE sqls.in_search_radius(p.separation, c)
$$;

CREATE OR REPLACE VIEW sqls.pairs AS
SELECT release, name, objid AS companion_objid, separation, delta_i, d_ug, d_gr, d_ri, d_iz,
       c1, c2, selected IS TRUE AS selected, is_companion,
       objc_type AS companion_type, ra AS companion_ra, dec AS companion_dec,
       companion_name COLLATE "default" AS companion_name, objid::text AS companion_objid_text,
       tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz
FROM sqls_data.current_neighbors
WHERE sqls_data.without_estimate(in_source_sample);
COMMENT ON VIEW sqls.pairs IS
  'Pair matching, C1 and C2: every source quasar with every primary object in the search radius.';

CREATE OR REPLACE FUNCTION sqls.select_pairs(release text, criteria sqls.criteria)
RETURNS SETOF sqls.pairs LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    WITH measured AS (
      -- The stored pairs are complete for the release's own source quasars, out to its own radius.
      SELECT redshift, i_cor, psf_width, separation, delta_i, part, objc_type,
             d_ug, d_gr, d_ri, d_iz, sigma_ug, sigma_gr, sigma_ri, sigma_iz, objid, ra, dec, name,
             companion_name
      FROM sqls_data.current_neighbors
      WHERE release = ($1).name AND sqls.is_source(redshift, i_cor, psf_width, $2)
        AND in_source_sample AND ($2).separation_max <= ($1).criteria.separation_max
      UNION ALL
      SELECT p.*, (SELECT * FROM sqls_data.quasar_of(($1).name, p.objid, p.ra, p.dec))
      FROM sqls_data.current_matches q,
           sqls_data.pairs_around(($1).name, ROW(q.*), ($2).separation_max) p
      WHERE q.release = ($1).name AND sqls.is_source(q.redshift, q.i_cor, q.psf_width, $2)
        AND NOT (q.in_source_sample AND ($2).separation_max <= ($1).criteria.separation_max))
    SELECT ($1).name, name, objid, separation, delta_i, d_ug, d_gr, d_ri, d_iz,
           c1, c2, selected IS TRUE, is_companion, objc_type, ra, dec, companion_name, objid::text,
           tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz
    FROM measured, sqls.color_rules(separation, delta_i, objc_type, d_ug, d_gr, d_ri, d_iz,
                                    sigma_ug, sigma_gr, sigma_ri, sigma_iz, $2)
    WHERE sqls.in_search_radius(separation, $2)
  $query$ USING sqls_data.release_named(release), sqls_data.cite(criteria);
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
