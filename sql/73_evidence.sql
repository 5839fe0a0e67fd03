-- Gathering the evidence on each selected quasar. A load stores it.

-- The odds of being a star, by the loaded Gaia sources in a quasar and in its companion.
CREATE OR REPLACE FUNCTION sqls_data.loaded_star_odds(
  r sqls_data.releases, s sqls_data.selected, c sqls.criteria
) RETURNS sqls_data.star_odds LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on AS $$
DECLARE odds sqls_data.star_odds;
BEGIN
  SELECT max(sqls_data.star_odds_by_motion(g)) FILTER (WHERE m.component = 'quasar'),
         max(sqls_data.star_odds_by_motion(g)) FILTER (WHERE m.objid = s.companion_objid)
  INTO odds
  FROM sqls_data.match_gaia(r, s.name, c) m
  JOIN unnest(sqls_data.gaia_around(r, s.ra, s.dec, c.separation_max + sqls_data.gaia_margin())) g USING (source_id);
  RETURN odds;
END $$;

-- The source quasars, with what the scores need of each.
CREATE OR REPLACE FUNCTION sqls_data.scored_quasars(r sqls_data.releases, c sqls.criteria)
RETURNS TABLE (
  name text, cell integer, is_searched boolean, mag_cor float8, mag float8, color1 float8, color2 float8,
  redshift float8, w1 float8, listed_w1 float8
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT name, sqls_data.density_cell(ra, dec),
         mag_cor IS NOT NULL AND sqls_data.has_neighbors_loaded(fetched_radius, is_in_own_files, swept_radius, c),
         mag_cor, sqls_data.reference_mag(q, r),
         sqls_data.own_color(ROW(q.*), sqls_data.band_places(r, c), 1),
         sqls_data.own_color(ROW(q.*), sqls_data.band_places(r, c), 2),
         redshift, (sqls_data.magnitudes(q))[array_position(r.bands, 'W1')], wise_w1
  FROM sqls_data.matches q WHERE (release, part) = (r.name, r.matches) AND sqls_data.is_source(q, c)
$$;

CREATE OR REPLACE FUNCTION sqls_data.scored_without_fit(e sqls_data.evidence)
RETURNS sqls_data.evidence LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  e.without_fit := CASE WHEN e.by_morphology THEN sqls_data.blend_score(e) END;
  RETURN e;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.gather_evidence(
  r sqls_data.releases, c sqls.criteria, selection sqls_data.selected[]
) RETURNS SETOF sqls_data.evidence LANGUAGE plpgsql STABLE
SET jit = off SET work_mem = '128MB' SET enable_nestloop = off SET enable_mergejoin = off AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    -- A part that must loop stands alone, since its cost would hide that of every join around it.
    WITH selected AS MATERIALIZED (
      SELECT s, s.*, q.cell, q.mag, q.w1, q.listed_w1
      FROM unnest($3) s, LATERAL (SELECT * FROM sqls_data.scored_quasars($1, $2) WHERE name = s.name COLLATE "C" OFFSET 0) q
    ), pairs AS MATERIALIZED (
      SELECT p.name COLLATE "C" AS name, p.objid, p.objc_type = 3 AS is_extended, q.cell, d1, d2, sigma1, sigma2,
             sqls_data.color_square(q.color1 - d1, q.color2 - d2) AS square,
             q.is_searched AND sqls_data.is_chance_neighbor(p, $2) AS is_chance,
             q.mag_cor + p.delta_mag <= sqls_data.faintest_counted() AS is_bright
      FROM sqls_data.measured_pairs($1, $2) p
      CROSS JOIN sqls_data.blue_colors(p, $1, $2)
      JOIN sqls_data.scored_quasars($1, $2) q ON q.name = p.name COLLATE "C"
      WHERE sqls_data.without_estimate(sqls_data.below(abs(p.delta_mag), sqls_data.delta_mag_limit($2)))
    ), cells AS MATERIALIZED (
      SELECT cell, sum(stars) AS stars, sum(galaxies) AS galaxies,
             sum(expected_stars) AS expected_stars, sum(expected_galaxies) AS expected_galaxies
      FROM (SELECT cell, 0 AS stars, 0 AS galaxies,
                   sum(sqls_data.expected_neighbors(mag_cor, sqls_data.count_slope(false), $2)) AS expected_stars,
                   sum(sqls_data.expected_neighbors(mag_cor, sqls_data.count_slope(true), $2)) AS expected_galaxies
            FROM sqls_data.scored_quasars($1, $2) WHERE is_searched GROUP BY cell
            UNION ALL
            SELECT cell, count(*) FILTER (WHERE NOT is_extended), count(*) FILTER (WHERE is_extended), 0, 0
            FROM pairs WHERE is_chance AND is_bright GROUP BY cell) both_counts
      GROUP BY cell
    ), judged AS MATERIALIZED (
      SELECT sqls_data.has_enough_neighbors(sum(stars), sum(expected_stars)) AS has_enough FROM cells
    ), squares AS MATERIALIZED (
      SELECT is_extended, square, count(*) AS alike
      FROM pairs WHERE is_chance AND square IS NOT NULL AND (TABLE judged) GROUP BY 1, 2
    ), members AS MATERIALIZED (  -- Outside SDSS, their own rows may have Gaia's motions and WISE.
      SELECT objid, CASE WHEN gaia_id IS NOT NULL THEN sqls_data.star_odds_by_motion(ROW(o.*)::sqls_data.objects) END AS star_odds,
             (sqls_data.magnitudes(ROW(o.*)::sqls_data.objects))[array_position(($1).bands, 'W1')] AS w1
      FROM (SELECT objid AS id FROM selected UNION SELECT companion_objid FROM selected ORDER BY 1) member,
           LATERAL (SELECT * FROM sqls_data.current_objects WHERE release = ($1).name AND objid = id OFFSET 0) o
      WHERE NOT sqls_data.is_sdss($2)
    ), gathered AS MATERIALIZED (
      SELECT s.*, companion.w1 AS companion_w1, p.d1, p.d2, p.sigma1, p.sigma2,
             p.is_extended IS TRUE AS is_extended, squares.alike, totals.counted,
             cells.stars, cells.galaxies, cells.expected_stars, cells.expected_galaxies,
             sqls_data.lensing_part(s.redshift, s.mag_cor) AS lensing,
             own.star_odds AS own_odds, companion.star_odds AS companion_odds,
             CASE WHEN near.name IS NOT NULL THEN sqls_data.loaded_star_odds($1, s.s, $2) END AS loaded
      FROM selected s
      LEFT JOIN pairs p ON (p.name, p.objid) = (s.name, s.companion_objid)
      LEFT JOIN cells ON cells.cell = s.cell AND (TABLE judged)
      LEFT JOIN squares ON (squares.is_extended, squares.square) = (p.is_extended, p.square)
      LEFT JOIN (SELECT is_extended, sum(alike) AS counted FROM squares GROUP BY 1) totals
        ON totals.is_extended = p.is_extended
      LEFT JOIN members own ON own.objid = s.objid
      LEFT JOIN members companion ON companion.objid = s.companion_objid
      LEFT JOIN sqls_data.near_gaia near ON (near.release, near.name) = (($1).id, s.name) AND has_loaded_rows
    )
    SELECT scored.* FROM gathered, sqls_data.scored_without_fit(ROW(
           ($1).id, by_morphology, by_color, NOT (TABLE judged), companion_separation, lensing,
           CASE WHEN by_morphology THEN sqls_data.chance_density(ra, dec, mag_cor, false, stars, expected_stars) END,
           CASE WHEN by_morphology THEN sqls_data.no_star_part(coalesce((loaded).quasar, own_odds), NULL) END,
           name, color_cut,
           CASE WHEN by_color AND color_cut IS NULL THEN sqls_data.companion_score(
             sqls_data.pair_parts(
               companion_separation, companion_delta_mag,
               sqls_data.chance_density(ra, dec, mag_cor + companion_delta_mag, is_extended,
                                        CASE WHEN is_extended THEN galaxies ELSE stars END,
                                        CASE WHEN is_extended THEN expected_galaxies ELSE expected_stars END),
               is_extended, false),
             lensing,
             sqls_data.color_part(d1, d2, sigma1, sigma2, sqls_data.typical_reddening($1, $2), alike, counted),
             sqls_data.no_star_part(coalesce((loaded).quasar, own_odds), coalesce((loaded).companion, companion_odds)),
             sqls_data.wise_part(companion_separation, mag, mag + companion_delta_mag, w1, companion_w1, listed_w1)
           ) END,
           NULL::sqls_data.score, NULL::sqls_data.score, NULL::bigint)) scored
  $query$ USING r, c, selection;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.store_evidence(release_id integer)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  r sqls_data.releases := (SELECT x FROM sqls_data.releases x WHERE id = release_id);
  selection sqls_data.selected[] := ARRAY(SELECT s FROM sqls_data.selected s WHERE release = r.id);
BEGIN
  DELETE FROM sqls_data.evidence WHERE release = r.id;
  INSERT INTO sqls_data.evidence
  SELECT * FROM sqls_data.gather_evidence(r, r.criteria, selection) WHERE selection <> '{}'
  ORDER BY (coalesce(without_fit, of_companion)).total DESC, name;  -- It spares the first list by rank its sort.
  ANALYZE (SKIP_LOCKED) sqls_data.evidence (release, name, by_morphology, by_color);
  PERFORM sqls_data.store_score_with_fit(r, name)
  FROM (SELECT DISTINCT name FROM sqls_data.fits WHERE release = r.id AND is_current) fitted;
END $$;
