-- Which quasar a name or a position means. Every command, page, file and view asks here.

-- Lists often give the middle of a pair, up to half a search radius from either image.
CREATE OR REPLACE FUNCTION sqls_data.pair_middle_radius()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 11::float8 $$;

-- A position this far from a name contradicts it, even where no other quasar is near.
CREATE OR REPLACE FUNCTION sqls_data.contradiction_radius()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 60::float8 $$;

-- A list of lenses may give either image or the galaxy, so any image is within their separation.
CREATE OR REPLACE FUNCTION sqls_data.known_lens_radius(separation float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT coalesce(separation + sqls_data.same_place_radius(), 10)
$$;

-- The step at which a quasar leaves the search; NULL for a candidate. `is_candidate` and `rejected_by`
-- are from its row in sqls.selection, and NULL if it has none.
CREATE OR REPLACE FUNCTION sqls_data.lost_at(
  q sqls.quasars, is_candidate boolean, rejected_by text, c sqls.criteria
) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN sqls_data.passes_redshift_cut(q, c) IS NOT TRUE THEN 'redshift'
              WHEN sqls_data.awaits_own_magnitude(q, c) THEN 'own object'
              WHEN sqls.in_magnitude_range(q.mag_cor, c) IS NOT TRUE THEN 'magnitude'
              WHEN NOT sqls.has_good_seeing(q.psf_width, c) THEN 'seeing'
              WHEN is_candidate IS NULL AND q.objid IS NULL THEN 'own object'
              WHEN is_candidate IS NULL THEN 'selection'
              ELSE rejected_by END
$$;

-- The quasars within `radius` arcsec. The first by `preference` is the one that got furthest in
-- the search, and of those the nearest.
CREATE OR REPLACE FUNCTION sqls_data.quasars_around(
  release text, ra float8, "dec" float8, radius float8
) RETURNS TABLE (
  name text, distance float8, is_candidate boolean, lost_at text, in_source_sample boolean,
  preference bigint
) LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT q.name COLLATE "default", apart.distance, s.is_candidate,
         sqls_data.lost_at(ROW(q.*), s.is_candidate, s.rejected_by, r.criteria), q.in_source_sample,
         row_number() OVER (ORDER BY s.is_candidate DESC NULLS LAST, q.in_source_sample DESC,
                                     apart.distance, q.name)
  FROM sqls_data.releases r,
  LATERAL (SELECT * FROM sqls.quasars q
           WHERE q.release = r.name AND sqls.within($2, $3, q.ra, q.dec, radius) OFFSET 0) q
  LEFT JOIN LATERAL (SELECT s.is_candidate, s.rejected_by FROM sqls.selection s
                     WHERE (s.release, s.name) = (q.release, q.name) OFFSET 0) s ON true,
  LATERAL (SELECT sqls.separation($2, $3, q.ra, q.dec) AS distance) apart
  WHERE r.name = $1
$$;

CREATE OR REPLACE FUNCTION sqls_data.furthest_quasar(
  release text, ra float8, "dec" float8, radius float8
) RETURNS TABLE (name text, distance float8, is_candidate boolean, lost_at text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT name, distance, is_candidate, lost_at FROM sqls_data.quasars_around($1, $2, $3, $4)
  ORDER BY preference LIMIT 1
$$;

-- Can a position mean a quasar at `distance`, if the nearest one is at `nearest`? A position on one
-- quasar means no other, unless it also lies in the middle third between the two.
CREATE OR REPLACE FUNCTION sqls_data.may_mean(distance float8, nearest float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_most(distance, CASE
    WHEN sqls_data.at_most(nearest, sqls_data.same_place_radius()) THEN greatest(2 * nearest, 1)
    ELSE sqls_data.pair_middle_radius() END)
$$;

-- The quasars that a position can mean, the likeliest first: those at the place and, as the images
-- of a pair, source quasars further out.
CREATE OR REPLACE FUNCTION sqls_data.quasars_at(release text, ra float8, "dec" float8)
RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN ARRAY(
    SELECT name FROM (
      SELECT *, min(distance) OVER () AS nearest
      FROM sqls_data.quasars_around($1, $2, $3, sqls_data.pair_middle_radius())
      WHERE in_source_sample OR sqls_data.at_most(distance, sqls_data.same_place_radius())) near
    WHERE sqls_data.may_mean(distance, nearest)
    ORDER BY preference);
END $$;

-- The quasars that a name can mean. `how` says whether it matched as it is spelled, as a short
-- designation such as J0924+0219, or by the position that a full designation contains.
CREATE OR REPLACE FUNCTION sqls_data.quasars_named(release text, name text, OUT names text[], OUT how text)
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET jit = off SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  bare text := sqls_data.bare_name(name);
  spellings text[] := ARRAY(SELECT prefix || bare FROM unnest(sqls_data.name_prefixes()) prefix);
  box record;
BEGIN
  how := 'spelling';
  names := ARRAY(SELECT q.name FROM sqls.quasars q
                 WHERE q.release = $1 AND q.name = ANY ($2 || spellings) ORDER BY 1);
  IF $2 = ANY (names) THEN
    names := ARRAY[$2];
  END IF;
  IF names <> '{}' THEN
    RETURN;
  END IF;
  box := sqls_data.designation($2);
  IF box.is_short THEN
    how := 'short';
    names := ARRAY(
      SELECT q.name FROM sqls.quasars q
      WHERE q.release = $1 AND sqls.within(box.ra, box.dec, q.ra, q.dec, box.radius)
        AND abs(q.ra - box.ra) <= box.ra_size / 2 AND abs(q.dec - box.dec) <= box.dec_size / 2
      UNION  -- A catalog's name may stem from an earlier position, just outside the box.
      SELECT q.name FROM unnest(sqls_data.name_prefixes()) prefix, LATERAL (
        SELECT q.name FROM sqls.quasars q
        WHERE q.release = $1 AND q.name >= prefix || box.hhmm AND q.name < prefix || box.hhmm || ':'
        OFFSET 0) q
      WHERE sqls_data.bare_name(q.name) ~ box.pattern
      ORDER BY 1);
  ELSIF NOT box.is_short THEN
    how := 'position';
    names := sqls_data.quasars_at($1, box.ra, box.dec);
  END IF;
END $$;

CREATE OR REPLACE FUNCTION sqls.find_quasar(
  release text, given_name text, ra float8 DEFAULT NULL, "dec" float8 DEFAULT NULL
) RETURNS TABLE (name text, matched_by text, distance float8, problem text)
LANGUAGE plpgsql STABLE ROWS 1
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan
SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  -- With the collation of a quasar's name, it would not select the release's part.
  r text COLLATE "default" := release;
  named record := sqls_data.quasars_named(r, coalesce(given_name, '') COLLATE "default");
  spelled record := sqls_data.designation(given_name);
  has_position boolean := (ra, "dec") IS NOT NULL;
  there text[] := '{}';
  nearest record;
  gap float8 := sqls.separation(ra, "dec", spelled.ra, spelled.dec) - spelled.radius;
BEGIN
  PERFORM sqls_data.release_named(r);
  IF NOT has_position AND named.how = 'position' THEN
    ra := spelled.ra;
    "dec" := spelled.dec;
    has_position := true;
  END IF;
  IF NOT has_position THEN
    IF cardinality(named.names) > 1 THEN
      problem := format('%s could be any of: %s', given_name, array_to_string(named.names, ', '));
      RETURN NEXT;
    ELSIF named.names <> '{}' THEN
      RETURN QUERY VALUES (named.names[1] COLLATE "default", 'name', NULL::float8, NULL);
    END IF;
    RETURN;
  END IF;

  SELECT * INTO nearest FROM sqls.nearest_quasar(r, ra, "dec", sqls_data.pair_middle_radius());
  IF named.how <> 'spelling' OR cardinality(named.names) <> 1 THEN
    there := sqls_data.quasars_at(r, ra, "dec");
  END IF;
  -- Of the named quasars, one that agrees with the position. Without any, the position decides.
  SELECT q.name, apart.distance INTO name, distance
  FROM unnest(coalesce(nullif(named.names, '{}'), there)) wanted,
       LATERAL (SELECT * FROM sqls.quasars q
                WHERE q.release = r AND q.name = wanted COLLATE "C" LIMIT 1) q,
       LATERAL (SELECT sqls.separation($3, $4, q.ra, q.dec) AS distance) apart
  ORDER BY array_position(there, wanted COLLATE "default"), apart.distance LIMIT 1;

  IF named.names = '{}' THEN
    IF name IS NOT NULL AND NOT spelled.is_short AND gap > sqls_data.contradiction_radius() THEN
      problem := format('its position is that of quasar %s, %s arcsec from where %s points',
                        name, round(gap), given_name);
    END IF;
  ELSIF nearest.name IS NOT NULL THEN
    IF NOT sqls_data.may_mean(distance, nearest.distance) THEN
      problem := format('its position is that of quasar %s, and %s arcsec from quasar %s',
                        nearest.name, round(distance), name);
    END IF;
  ELSIF named.how = 'short' AND gap <= 0 THEN
    name := NULL;  -- The row is about something else in the same box.
  ELSIF sqls_data.above(distance, sqls_data.contradiction_radius()) THEN
    problem := format('its position is %s arcsec from quasar %s', round(distance), name);
  END IF;

  IF problem IS NOT NULL THEN
    RETURN QUERY VALUES (NULL, NULL, NULL::float8, problem);
  ELSIF name IS NOT NULL THEN
    matched_by := CASE WHEN named.how = 'spelling' AND named.names <> '{}' THEN 'name' ELSE 'position' END;
    RETURN NEXT;
  END IF;
END $$;
COMMENT ON FUNCTION sqls.find_quasar IS
  'The quasar that a name, a position or both mean; no row if there is none. Where a short name '
  'fits several, or name and position disagree, the row has no name and says why in problem.';

-- The quasar that is now at the position where a fit or verdict was recorded.
CREATE OR REPLACE FUNCTION sqls_data.quasar_at_place(
  release text, recorded_name text, recorded_ra float8, recorded_dec float8
) RETURNS TABLE (name text, ra float8, "dec" float8) LANGUAGE plpgsql STABLE ROWS 1
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan
SET max_parallel_workers_per_gather = 0 AS $$
BEGIN
  RETURN QUERY
  SELECT q.name COLLATE "default", q.ra, q.dec FROM sqls.quasars q
  WHERE q.release = $1 COLLATE "default"
    AND sqls.within($3, $4, q.ra, q.dec, sqls_data.same_place_radius())
  ORDER BY q.name <> recorded_name, sqls.separation($3, $4, q.ra, q.dec), q.name LIMIT 1;
END $$;
