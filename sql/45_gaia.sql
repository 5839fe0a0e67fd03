-- Gaia's sources at the quasars and their companions.

-- In arcsec. A source belongs to the nearest object of the survey if it is this close.
CREATE OR REPLACE FUNCTION sqls_data.gaia_match_radius()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 1.5::float8 $$;

-- Further sources are inside that object up to here, where PHOTO begins to split a pair.
CREATE OR REPLACE FUNCTION sqls_data.gaia_blend_radius()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 2.5::float8 $$;

-- Gaia resolves nothing this close, so two such rows are one source in two of its data releases.
CREATE OR REPLACE FUNCTION sqls_data.gaia_resolution()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 0.15::float8 $$;

-- Gaia sources are looked for this much further out, because stars have moved since the survey saw them.
CREATE OR REPLACE FUNCTION sqls_data.gaia_margin()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 9.9::float8 $$;

-- Runs are numbered in order of time. This line fits the dates of 302 runs in the DR7 quasar
-- catalog (Schneider et al. 2010) to 0.3 years.
CREATE OR REPLACE FUNCTION sqls.sdss_epoch(run integer)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN run BETWEEN 94 AND 8162 THEN round(1998.35 + run / 765.0, 1) ELSE 2003 END::float8
$$;
COMMENT ON FUNCTION sqls.sdss_epoch IS 'The year of an SDSS imaging run; 2003 if it is unknown.';

-- The year of the positions of a release's objects, around a quasar that SDSS has in this run.
CREATE OR REPLACE FUNCTION sqls_data.survey_epoch(r sqls_data.releases, run integer)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT coalesce(r.epoch, sqls.sdss_epoch(run)) $$;

-- The Gaia source that an object's own row describes, as in the Legacy Surveys and in Gaia itself.
CREATE OR REPLACE FUNCTION sqls_data.carried_gaia(o anyelement, r sqls_data.releases)
RETURNS SETOF sqls_data.gaia LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT o.gaia_id, o.ra, o.dec, coalesce(o.gaia_epoch, r.epoch), o.parallax::float8, o.parallax_error::float8,
         o.pmra::float8, o.pmra_error::float8, o.pmdec::float8, o.pmdec_error::float8, o.gaia_mag::float8, r.id
  WHERE o.gaia_id IS NOT NULL AND o.is_primary
$$;

-- Where a source is in another year. Without a proper motion it stays.
CREATE OR REPLACE FUNCTION sqls_data.moved_to(
  g sqls_data.gaia, year float8, OUT ra float8, OUT "dec" float8
) LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  east float8 := radians(coalesce(g.pmra, 0) * (year - g.epoch) / 3.6e6);
  north float8 := radians(coalesce(g.pmdec, 0) * (year - g.epoch) / 3.6e6);
  from_axis float8 := cosd(g.dec) - north * sind(g.dec);
BEGIN
  ra := g.ra + atan2d(east, from_axis) + 360;
  ra := ra - 360 * floor(ra / 360);
  "dec" := atan2d(sind(g.dec) + north * cosd(g.dec), sqrt(from_axis ^ 2 + east ^ 2));
END $$;

-- The sources within `radius` arcsec, each once: of two rows, the newer or the one with astrometry.
-- The sky index is the only one that the query can use.
CREATE OR REPLACE FUNCTION sqls_data.gaia_around(r sqls_data.releases, ra0 float8, dec0 float8, radius float8)
RETURNS sqls_data.gaia[] LANGUAGE plpgsql STABLE PARALLEL SAFE
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan
SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  near sqls_data.gaia[] := ARRAY(
    SELECT g FROM sqls_data.gaia g
    WHERE sqls.within(ra0, dec0, g.ra, g.dec, radius) AND sqls_data.without_estimate(g.release = r.id));
BEGIN
  IF NOT sqls_data.is_sdss(r.criteria) THEN
    near := near || ARRAY(
      SELECT g FROM (SELECT * FROM sqls_data.current_objects o
                     WHERE o.release = r.name AND sqls.within(ra0, dec0, o.ra, o.dec, radius) OFFSET 0) o,
                    sqls_data.carried_gaia(ROW(o.*)::sqls_data.objects, r) g);
  END IF;
  RETURN ARRAY(
    SELECT DISTINCT g FROM unnest(near) g
    WHERE NOT EXISTS (
      SELECT FROM unnest(near) other
      WHERE (other.source_id = g.source_id
             OR sqls.separation(g.ra, g.dec, other.ra, other.dec) < sqls_data.gaia_resolution())
        AND (other.pmra IS NOT NULL, other.epoch, other.source_id) > (g.pmra IS NOT NULL, g.epoch, g.source_id)));
END $$;

CREATE OR REPLACE FUNCTION sqls_data.judge_gaia(g sqls_data.gaia)
RETURNS TABLE (likely_star boolean, pm_significance float8, parallax_significance float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT sqls.is_likely_star(pm, parallax), pm, parallax
  FROM (SELECT sqls.pm_significance(g.pmra, g.pmra_error, g.pmdec, g.pmdec_error) AS pm,
               g.parallax / g.parallax_error AS parallax) significance
$$;

-- Every primary object competes for a source, so a third object's is not taken for the quasar's.
CREATE OR REPLACE FUNCTION sqls_data.match_gaia(r sqls_data.releases, quasar text, c sqls.criteria)
RETURNS TABLE (
  component text, objid bigint, source_id bigint, likely_star boolean, is_pair boolean,
  distance float8, pm_significance float8, parallax_significance float8, g_mag float8,
  sdss_ra float8, sdss_dec float8, sdss_epoch float8
) LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 2
COST 10000
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan
SET max_parallel_workers_per_gather = 0 AS $$
#variable_conflict use_column
DECLARE
  q sqls_data.matches;
  sources sqls_data.gaia[];
  wider sqls.criteria := c;
BEGIN
  wider.separation_max := c.separation_max + 2 * sqls_data.gaia_blend_radius();
  SELECT * INTO q FROM sqls_data.current_matches WHERE release = r.name AND name = quasar COLLATE "C";
  IF FOUND THEN
    sources := sqls_data.gaia_around(r, q.ra, q.dec, c.separation_max + sqls_data.gaia_margin());
  END IF;
  IF coalesce(cardinality(sources), 0) = 0 THEN
    RETURN;
  END IF;
  RETURN QUERY
    WITH objects AS MATERIALIZED (
      SELECT 'quasar' AS component, q.objid, coalesce(q.own_ra, q.ra) AS ra, coalesce(q.own_dec, q.dec) AS dec
      UNION ALL
      SELECT CASE WHEN sqls_data.is_companion(p.separation, p.delta_mag, p.objc_type, p.is_star, c)
                  THEN 'companion' END,
             p.objid, p.ra, p.dec
      FROM sqls_data.pairs_around(r, q, wider) p
    ), inside AS (
      SELECT nearest.*, g.source_id, g.g_mag, judged.*, there.ra, there.dec,
             count(*) OVER one_object AS sources, min(nearest.distance) OVER one_object AS closest
      FROM unnest(sources) g, sqls_data.moved_to(g, sqls_data.survey_epoch(r, q.run)) there,
           sqls_data.judge_gaia(g) judged,
           LATERAL (SELECT o.component, o.objid, sqls.separation(o.ra, o.dec, there.ra, there.dec) AS distance
                    FROM objects o ORDER BY 3, 2 LIMIT 1) nearest
      WHERE nearest.component IS NOT NULL
        AND sqls_data.at_most(nearest.distance, sqls_data.gaia_blend_radius())
      WINDOW one_object AS (PARTITION BY nearest.objid)
    )
    SELECT component, objid, source_id, likely_star, inside.sources > 1, distance, pm_significance,
           parallax_significance, g_mag, ra, dec, sqls_data.survey_epoch(r, q.run)
    FROM inside WHERE sqls_data.at_most(closest, sqls_data.gaia_match_radius())
    ORDER BY component DESC, objid, distance;
END $$;

CREATE OR REPLACE VIEW sqls.gaia AS
SELECT r.name AS release, g.source_id, g.ra, g.dec, g.epoch, g.g_mag, g.parallax, g.parallax_error,
       g.pmra, g.pmra_error, g.pmdec, g.pmdec_error, judged.*, g.source_id::text AS source_id_text
FROM sqls_data.releases r
JOIN sqls_data.gaia g ON g.release = r.id,
sqls_data.judge_gaia(g) judged
UNION ALL
SELECT r.name, g.source_id, g.ra, g.dec, g.epoch, g.g_mag, g.parallax, g.parallax_error,
       g.pmra, g.pmra_error, g.pmdec, g.pmdec_error, judged.*, g.source_id::text
FROM sqls_data.releases r,
LATERAL (SELECT * FROM sqls_data.current_objects
         WHERE release = r.name AND NOT sqls_data.is_sdss(r.criteria) OFFSET 0) o,
sqls_data.carried_gaia(ROW(o.*)::sqls_data.objects, r) g, sqls_data.judge_gaia(g) judged;
COMMENT ON VIEW sqls.gaia IS
  'Every Gaia source that was loaded or came with an object, and whether it is a likely star.';

CREATE OR REPLACE VIEW sqls.gaia_matches AS
SELECT r.name AS release, near.name, matched.*,
       matched.objid::text AS objid_text, matched.source_id::text AS source_id_text
FROM sqls_data.releases r
JOIN sqls_data.near_gaia near ON near.release = r.id,
-- As a subquery, each call counts at its full cost. Otherwise a join repeats it for each row of the other table.
LATERAL (SELECT * FROM sqls_data.match_gaia(r, near.name, r.criteria) OFFSET 0) matched;
COMMENT ON VIEW sqls.gaia_matches IS
  'The Gaia sources in each quasar and each of its companions, at the survey''s epoch. It is advice, and '
  'changes no candidate.';

-- The advice in words, from the sources in a quasar and its companion. `measured` of them have astrometry.
CREATE OR REPLACE FUNCTION sqls_data.advice(
  has_pair boolean, has_star boolean, sources bigint, measured bigint, companion bigint
) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN has_pair AND has_star THEN 'pair, likely star'
              WHEN has_star THEN 'likely star'
              WHEN has_pair THEN 'pair'
              WHEN measured = 1 + num_nonnulls(companion) THEN 'no motion'
              WHEN sources > 0 THEN 'undecided' END
$$;

CREATE OR REPLACE FUNCTION sqls_data.advise(
  r sqls_data.releases, quasar text, companion bigint, c sqls.criteria
) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT sqls_data.advice(bool_or(is_pair), bool_or(likely_star), count(*), count(likely_star), companion)
  FROM sqls_data.match_gaia(r, quasar, c)
  WHERE component = 'quasar' OR objid = companion
$$;

-- Lists the quasars of a survey whose rows carry Gaia's sources, with the advice on the selected ones.
-- Each object has its own source there, so nothing needs to be matched.
CREATE OR REPLACE FUNCTION sqls_data.list_carried_gaia(r sqls_data.releases, names text[])
RETURNS void LANGUAGE plpgsql SET enable_nestloop = off SET enable_mergejoin = off AS $$
BEGIN
  EXECUTE $query$
    WITH advised AS (
      SELECT s.name, s.companion_objid,
             sqls_data.advice(false, bool_or(sqls_data.has_stellar_motion(o)), count(o.objid),
                              count(sqls_data.has_stellar_motion(o)), s.companion_objid) AS advice
      FROM (SELECT name, companion_objid, unnest(ARRAY[objid, companion_objid]) AS member
            FROM sqls_data.selected WHERE release = ($1).id) s
      LEFT JOIN sqls_data.current_objects o
        ON o.release = ($1).name AND o.objid = s.member AND o.gaia_id IS NOT NULL
      GROUP BY 1, 2)
    INSERT INTO sqls_data.near_gaia (release, name, is_selected, companion_objid, advice)
    SELECT ($1).id, name, advised.name IS NOT NULL, advised.companion_objid, advised.advice
    FROM sqls_data.current_matches q LEFT JOIN advised USING (name)
    WHERE q.release = ($1).name AND is_near_gaia AND ($2 IS NULL OR name = ANY ($2))
  $query$ USING r, names;
END $$;

-- The advice on the release's own selection is stored. It holds for any criteria with the same limits
-- on companions.
CREATE OR REPLACE FUNCTION sqls.gaia_advice(
  release text, name text, companion_objid bigint, c sqls.criteria DEFAULT NULL
) RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_seqscan = off SET jit = off AS $$
DECLARE
  r sqls_data.releases := sqls_data.release_named(release);
  own sqls.criteria := r.criteria;
  stored sqls_data.near_gaia;
BEGIN
  c := coalesce(c, own);
  IF (c.separation_max, c.extended_separation_max, sqls_data.delta_mag_limit(c), c.reject_stars)
     = (own.separation_max, own.extended_separation_max, sqls_data.delta_mag_limit(own), own.reject_stars) THEN
    SELECT * INTO stored FROM sqls_data.near_gaia n WHERE n.release = r.id AND n.name = $2 COLLATE "C";
    IF NOT FOUND OR (stored.is_selected AND stored.companion_objid IS NOT DISTINCT FROM $3) THEN
      RETURN stored.advice;
    END IF;
  END IF;
  RETURN sqls_data.advise(r, name, companion_objid, c);
END $$;
COMMENT ON FUNCTION sqls.gaia_advice IS
  'What Gaia says of a quasar and one companion, if any: likely star; pair; pair, likely star; no '
  'motion; or undecided. NULL if no loaded source matches. By default under the release''s criteria.';

-- Updates sqls_data.near_gaia, the list of quasars with a Gaia source nearby, for `names` or for the
-- whole release. It takes one lookup for each of the names, or else for each Gaia row.
CREATE OR REPLACE FUNCTION sqls_data.list_near_gaia(release_id integer, names text[] DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
  r sqls_data.releases := (SELECT x FROM sqls_data.releases x WHERE id = release_id);
  c sqls.criteria := r.criteria;
  radius float8 := c.separation_max + sqls_data.gaia_margin();
  s sqls_data.selected;
BEGIN
  DELETE FROM sqls_data.near_gaia WHERE release = r.id AND (names IS NULL OR name = ANY (names));
  IF NOT sqls_data.is_sdss(c) THEN
    PERFORM sqls_data.list_carried_gaia(r, names);
  END IF;
  IF NOT EXISTS (SELECT FROM sqls_data.gaia WHERE release = r.id) THEN
    ANALYZE (SKIP_LOCKED) sqls_data.near_gaia;
    RETURN;
  ELSIF names IS NULL THEN
    INSERT INTO sqls_data.near_gaia (release, name, has_loaded_rows)
    SELECT DISTINCT r.id, q.name, true FROM sqls_data.gaia g, LATERAL (
      SELECT name FROM sqls_data.current_matches q
      WHERE q.release = r.name AND sqls.within(g.ra, g.dec, q.ra, q.dec, radius) OFFSET 0) q
    WHERE g.release = r.id
    ON CONFLICT (release, name) DO UPDATE SET has_loaded_rows = true;
  ELSE
    INSERT INTO sqls_data.near_gaia (release, name, has_loaded_rows)
    SELECT r.id, q.name, true FROM sqls_data.current_matches q
    WHERE q.release = r.name AND q.name = ANY (names)
      AND cardinality(sqls_data.gaia_around(r, q.ra, q.dec, radius)) > 0
    ON CONFLICT (release, name) DO UPDATE SET has_loaded_rows = true;
  END IF;
  ANALYZE (SKIP_LOCKED) sqls_data.gaia, sqls_data.near_gaia;
  FOR s IN SELECT * FROM sqls_data.selected WHERE release = r.id AND (names IS NULL OR name = ANY (names))
  LOOP
    UPDATE sqls_data.near_gaia
    SET is_selected = true, companion_objid = s.companion_objid,
        advice = sqls_data.advise(r, s.name, s.companion_objid, c)
    WHERE release = r.id AND name = s.name AND has_loaded_rows;
  END LOOP;
END $$;
