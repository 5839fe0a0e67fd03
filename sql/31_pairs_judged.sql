-- The pairs of the source quasars with all that is known of them, in any survey. sqls.pairs has
-- the part of it that is in SDSS's terms, and sqls.pair_colors the rest.
CREATE OR REPLACE VIEW sqls_data.judged_pairs AS
SELECT release, name, objid AS companion_objid, separation, delta_i, d_ug, d_gr, d_ri, d_iz,
       c1, c2, selected IS TRUE AS selected, is_companion,
       objc_type AS companion_type, ra AS companion_ra, dec AS companion_dec,
       companion_name COLLATE "default" AS companion_name, objid::text AS companion_objid_text,
       tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz,
       delta_mag, is_star, differences, sigmas, tolerances
FROM sqls_data.current_neighbors
WHERE sqls_data.without_estimate(in_source_sample);

CREATE OR REPLACE FUNCTION sqls_data.judged(
  p sqls_data.measured_pair, companion_name text, r sqls_data.releases, c sqls.criteria
) RETURNS SETOF sqls_data.judged_pairs LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT r.name, p.name, p.objid, p.separation, p.delta_i, p.d_ug, p.d_gr, p.d_ri, p.d_iz,
         c1, c2, selected IS TRUE, is_companion, p.objc_type, p.ra, p.dec,
         companion_name COLLATE "default", p.objid::text,
         tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz,
         p.delta_mag, p.is_star, p.differences, p.sigmas, tolerances
  FROM sqls_data.judge_pair(p, r, c)
$$;

-- The pairs of one quasar under any criteria, source quasar or not, matched as they are read.
CREATE OR REPLACE FUNCTION sqls_data.pairs_of_quasar(release text, quasar text, c sqls.criteria)
RETURNS SETOF sqls_data.judged_pairs LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    SELECT judged.*
    FROM sqls_data.current_matches q, sqls_data.pairs_around($1, ROW(q.*), $2) p,
         LATERAL (SELECT (SELECT * FROM sqls_data.quasar_of($1, p.objid, p.ra, p.dec)) AS name OFFSET 0) owner,
         sqls_data.judged(p, owner.name, $1, $2) judged
    WHERE q.release = ($1).name AND q.name = $3 COLLATE "C"
  $query$ USING sqls_data.release_named(release), c, quasar;
END $$;

-- As sqls_data.judged_pairs, under any criteria.
CREATE OR REPLACE FUNCTION sqls_data.select_judged_pairs(release text, c sqls.criteria)
RETURNS SETOF sqls_data.judged_pairs LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    -- The stored pairs are complete for the release's own source quasars, out to its own radius.
    SELECT judged.*
    FROM sqls_data.current_neighbors n, sqls_data.as_measured(n) p,
         sqls_data.judged(p, n.companion_name, $1, $2) judged
    WHERE n.release = ($1).name AND sqls_data.is_source(n, $2) AND sqls.in_search_radius(n.separation, $2)
      AND n.in_source_sample AND sqls_data.source_pairs_are_stored($1, $2)
    UNION ALL
    SELECT judged.*
    FROM sqls_data.current_matches q, sqls_data.pairs_around($1, ROW(q.*), $2) p,
         LATERAL (SELECT (SELECT * FROM sqls_data.quasar_of($1, p.objid, p.ra, p.dec)) AS name OFFSET 0) owner,
         sqls_data.judged(p, owner.name, $1, $2) judged
    WHERE q.release = ($1).name AND sqls_data.is_source(q, $2)
      AND NOT (q.in_source_sample AND sqls_data.source_pairs_are_stored($1, $2))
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
  'Pair matching, C1 and C2: every source quasar with every primary object in the search radius.';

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
       r.reference_band, nullif(p.delta_mag, 'Infinity') AS delta_reference, p.selected,
       counted.color, counted.difference, counted.tolerance
FROM sqls_data.releases r
CROSS JOIN LATERAL (SELECT CASE WHEN sqls_data.is_sdss(r.criteria) THEN '{u-g, g-r, r-i, i-z}'
                                ELSE sqls_data.color_names(r.criteria) END AS colors OFFSET 0) named
CROSS JOIN LATERAL (SELECT * FROM sqls_data.judged_pairs WHERE release = r.name OFFSET 0) p
LEFT JOIN LATERAL unnest(
  named.colors, coalesce(p.differences, ARRAY[p.d_ug, p.d_gr, p.d_ri, p.d_iz]),
  coalesce(p.tolerances, ARRAY[p.tolerance_ug, p.tolerance_gr, p.tolerance_ri, p.tolerance_iz])
) counted (color, difference, tolerance) ON true;
COMMENT ON VIEW sqls.pair_colors IS
  'The rows of sqls.pairs in the bands of any survey, with one row for each color.';
