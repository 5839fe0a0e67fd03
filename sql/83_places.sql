-- Fits and verdicts belong to a place on the sky, and go to whichever quasar is there.

-- Matches the place `p` to today's catalog. Its match_state becomes 'found' if a quasar is there, and
-- its name that quasar's. Otherwise it is 'displaced' if a quasar elsewhere has its name, or 'lost'.
CREATE OR REPLACE FUNCTION sqls_data.locate(release_name text, p sqls_data.places)
RETURNS sqls_data.places LANGUAGE plpgsql STABLE
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan
SET max_parallel_workers_per_gather = 0 AS $$
DECLARE there text;
BEGIN
  IF p.ra IS NULL THEN  -- Recorded by name alone, before schema 0005.
    SELECT q.ra, q.dec INTO p.ra, p.dec
    FROM sqls.find_quasar(release_name, p.recorded_name) found,
         LATERAL (SELECT * FROM sqls.quasars
                  WHERE release = release_name AND name = found.name COLLATE "C" LIMIT 1) q
    WHERE coalesce(found.distance, 0) <= sqls_data.same_place_radius();
  END IF;
  IF p.ra IS NOT NULL THEN
    there := (SELECT name FROM sqls_data.quasar_at_place(release_name, p.recorded_name, p.ra, p.dec));
  END IF;
  IF there IS NOT NULL THEN
    p.name := there;
    p.match_state := 'found';
  ELSIF EXISTS (SELECT FROM sqls.quasars WHERE release = release_name AND name = p.name) THEN
    p.match_state := 'displaced';
  ELSE
    p.match_state := 'lost';
  END IF;
  RETURN p;
END $$;

-- The place of a quasar that was seen at this position. It is added if it is new.
CREATE OR REPLACE FUNCTION sqls_data.place_of(release_id integer, quasar text, ra float8, "dec" float8)
RETURNS sqls_data.places LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE p sqls_data.places;
BEGIN
  SELECT * INTO p FROM sqls_data.places x
  WHERE (x.release, x.name) = (release_id, quasar) AND (x.recorded_name, x.ra, x.dec) = ($2, $3, $4);
  IF NOT FOUND THEN
    -- A load may have changed the catalog since the quasar was seen.
    p := sqls_data.locate((SELECT name FROM sqls_data.releases WHERE id = release_id),
                          (NULL, release_id, quasar, $3, $4, quasar, NULL)::sqls_data.places);
    INSERT INTO sqls_data.places (release, recorded_name, ra, "dec", name, match_state)
    VALUES (release_id, quasar, $3, $4, p.name, p.match_state) RETURNING * INTO p;
  END IF;
  RETURN p;
END $$;

-- Gives every entry of a release to the quasar at its place. Returns each place that has an entry,
-- with its quasar before and after.
CREATE OR REPLACE FUNCTION sqls_data.follow_quasars(release_id integer)
RETURNS TABLE (old_name text, had_quasar boolean, new_name text, has_quasar boolean)
LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE
  release_name text := (SELECT name FROM sqls_data.releases WHERE id = release_id);
  was sqls_data.places;
  now sqls_data.places;
BEGIN
  FOR was IN SELECT * FROM sqls_data.places WHERE release = release_id ORDER BY id LOOP
    now := sqls_data.locate(release_name, was);
    IF now IS DISTINCT FROM was THEN
      UPDATE sqls_data.places SET ra = now.ra, dec = now.dec, name = now.name, match_state = now.match_state
      WHERE id = was.id;
      UPDATE sqls_data.fits SET name = now.name, match_state = now.match_state, is_current = false
      WHERE place = was.id;
      UPDATE sqls_data.verdicts SET name = now.name, match_state = now.match_state, is_current = false
      WHERE place = was.id;
      PERFORM sqls_data.recompute_current(release_id, quasar)
      FROM (SELECT was.name UNION SELECT now.name) touched (quasar);
    END IF;
    IF EXISTS (SELECT FROM sqls_data.fits WHERE place = was.id AND withdrawn IS NULL)
       OR EXISTS (SELECT FROM sqls_data.verdicts WHERE place = was.id AND withdrawn IS NULL) THEN
      old_name := was.name;
      had_quasar := was.match_state = 'found';
      new_name := now.name;
      has_quasar := now.match_state = 'found';
      RETURN NEXT;
    END IF;
  END LOOP;
END $$;
