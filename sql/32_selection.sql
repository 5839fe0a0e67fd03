-- Every pair of a source quasar that may be a companion under `c`, and some others: the stored ones, unless it reaches beyond them.
CREATE OR REPLACE FUNCTION sqls_data.measured_pairs(r sqls_data.releases, c sqls.criteria)
RETURNS SETOF sqls_data.measured_pair LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.* FROM sqls_data.neighbors n, sqls_data.as_measured(n) p
  WHERE (n.release, n.part) = (r.name, r.matches) AND sqls_data.pairs_are_stored(r, c)
  UNION ALL
  SELECT * FROM sqls_data.match_pairs(r, c)
  WHERE NOT sqls_data.pairs_are_stored(r, c)
$$;

-- As sqls_data.judged_companions under any criteria, but without the companions' names.
CREATE OR REPLACE FUNCTION sqls_data.select_judged_companions(release text, c sqls.criteria)
RETURNS SETOF sqls_data.judged_companions LANGUAGE plpgsql STABLE SET jit = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    SELECT judged.*
    FROM (SELECT * FROM sqls_data.measured_pairs($1, $2) p
          WHERE sqls_data.is_source(p, $2)
            AND sqls_data.is_companion(separation, delta_mag, objc_type, is_star, $2) IS NOT FALSE
          OFFSET '0') p,
         sqls_data.judged(ROW(p.*), NULL, $1, $2) judged
  $query$ USING sqls_data.release_named(release), sqls_data.cite_for(release, c);
END $$;

-- The pairs of source quasars that color selection does not rule out: `selected` is true, or NULL
-- where photometry is missing. The answer under the release's own limits on pairs is stored. Other
-- limits are applied here.
CREATE OR REPLACE FUNCTION sqls_data.color_pairs(r sqls_data.releases, c sqls.criteria)
RETURNS TABLE (
  name text, objid bigint, separation float8, selected boolean, companion_name text,
  ra float8, "dec" float8, delta_mag float8
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT name, objid, separation, selected, companion_name, ra, dec, delta_mag
  FROM sqls_data.neighbors n
  WHERE sqls_data.flags_are_stored(r, c)
    AND (release, part) = (r.name, r.matches) AND sqls_data.is_source(n, c) AND selected IS NOT FALSE
  UNION ALL
  -- This calls the two steps of sqls_data.judge_pair itself, so that parallel workers can run them.
  SELECT name, objid, separation, selected, companion_name, ra, dec, delta_mag
  FROM (SELECT name, objid, separation, companion_name, ra, dec, delta_mag, objc_type, is_star,
               d_ug, d_gr, d_ri, d_iz, differences, t.*
        FROM sqls_data.neighbors n,
             sqls_data.tolerances_of(separation, sigma_ug, sigma_gr, sigma_ri, sigma_iz, sigmas, c) t
        WHERE sqls_data.pairs_are_stored(r, c) AND NOT sqls_data.flags_are_stored(r, c)
          AND (release, part) = (r.name, r.matches) AND sqls_data.is_source(n, c)
          AND sqls_data.is_companion(separation, delta_mag, objc_type, is_star, c) IS NOT FALSE
        OFFSET '0') p,
       sqls_data.pair_flags(separation, delta_mag, objc_type, is_star, d_ug, d_gr, d_ri, d_iz,
                            tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz, differences, tolerances, r, c) rules
  WHERE rules.selected IS NOT FALSE
  UNION ALL
  -- Without the OFFSET, the planner would copy the whole measurement of a pair into each use of it in the rules.
  SELECT (p).name, (p).objid, (p).separation, rules.selected,
         (SELECT * FROM sqls_data.quasar_of(r, (p).objid, (p).ra, (p).dec)) COLLATE "C",
         (p).ra, (p).dec, (p).delta_mag
  FROM (SELECT ROW(m.*)::sqls_data.measured_pair AS p FROM sqls_data.match_pairs(r, c) m
        WHERE sqls_data.is_companion(m.separation, m.delta_mag, m.objc_type, m.is_star, c) IS NOT FALSE
        OFFSET '0') companions,
       sqls_data.judge_pair(p, r, c) rules
  WHERE NOT sqls_data.pairs_are_stored(r, c) AND rules.selected IS NOT FALSE
$$;

-- Those pairs, each with the radio or lens-galaxy cut that it fails, if any.
CREATE OR REPLACE FUNCTION sqls_data.cut_color_pairs(r sqls_data.releases, c sqls.criteria)
RETURNS TABLE (
  name text, objid bigint, separation float8, selected boolean, companion_name text,
  ra float8, "dec" float8, delta_mag float8, cut text
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.*, CASE WHEN sqls_data.has_pair_cuts(c) THEN
                (SELECT cut FROM sqls_data.pair_cuts(r, p.name, p.objid, p.ra, p.dec, p.separation, c)) END
  FROM sqls_data.color_pairs(r, c) p OFFSET '0'
$$;

-- The source quasars that no pair selects, but one might if its photometry were complete.
CREATE OR REPLACE FUNCTION sqls_data.undecided_colors(r sqls_data.releases, c sqls.criteria)
RETURNS TABLE (name text) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.name COLLATE "C" FROM sqls_data.cut_color_pairs(r, c) p
  GROUP BY 1 HAVING bool_or(p.selected IS NULL AND p.cut IS NULL) AND bool_or(p.selected AND p.cut IS NULL) IS NOT TRUE
$$;

-- The source quasars that morphology or color selects, before the later cuts. The companion is the
-- nearest selected one that no cut removes or, if there is none, the nearest.
CREATE OR REPLACE FUNCTION sqls_data.select_quasars(r sqls_data.releases, c sqls.criteria)
RETURNS SETOF sqls_data.selected LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH selected_pairs AS MATERIALIZED (
    SELECT * FROM sqls_data.cut_color_pairs(r, c) WHERE selected
  ), by_color AS MATERIALIZED (
    SELECT DISTINCT ON (name COLLATE "C")
           name COLLATE "C" AS name, objid, separation, ra AS companion_ra, dec AS companion_dec, delta_mag, cut
    FROM selected_pairs
    ORDER BY name COLLATE "C", cut IS NOT NULL, separation, objid
  ), paired AS MATERIALIZED (  -- Of several, the last stays. A join might loop over these.
    SELECT jsonb_object_agg(name, companion_name ORDER BY separation DESC, objid DESC) AS quasars
    FROM selected_pairs WHERE companion_name IS NOT NULL
  ), by_morphology AS MATERIALIZED (
    SELECT name, ra, dec, redshift, i_cor, mag_cor, objid
    FROM sqls_data.matches q
    WHERE (release, part) = (r.name, r.matches) AND sqls_data.is_source(q, c) AND sqls_data.by_morphology(q, c)
  )
  SELECT r.id, name, coalesce(m.ra, k.ra), coalesce(m.dec, k.dec),
         coalesce(m.redshift, k.redshift), coalesce(m.i_cor, k.i_cor), coalesce(m.objid, k.own),
         m.name IS NOT NULL, k.name IS NOT NULL, k.objid, k.separation, (TABLE paired) ->> name,
         k.companion_ra, k.companion_dec, k.delta_mag, coalesce(m.mag_cor, k.mag_cor),
         sqls.position_angle(coalesce(k.own_ra, k.ra), coalesce(k.own_dec, k.dec), k.companion_ra, k.companion_dec),
         k.cut
  FROM by_morphology m
  FULL JOIN (
    SELECT by_color.*, q.* FROM by_color, LATERAL (
      SELECT ra, dec, redshift, i_cor, mag_cor, objid AS own, own_ra, own_dec FROM sqls_data.current_matches
      WHERE release = r.name AND name = by_color.name LIMIT 1) q
  ) k USING (name)
$$;
COMMENT ON FUNCTION sqls_data.select_quasars IS 'Selection: by morphology, or by a pair with C1 or C2.';
