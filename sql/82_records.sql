-- Which fits, verdicts and known lenses are current. Entries are only ever added or withdrawn, and
-- the rest follows from them here. The caller holds the write lock.

-- The keys of several JSON objects in one. The last value of each key wins.
CREATE OR REPLACE AGGREGATE sqls_data.latest_of(jsonb) (sfunc = jsonb_concat, stype = jsonb);

-- A quasar's current fit in each band is the newest. Each item of its verdict, such as the note,
-- is the newest stated. An entry whose quasar has left the catalog stays current,
-- unless another quasar has taken its name.
CREATE OR REPLACE FUNCTION sqls_data.recompute_current(release_id integer, quasar text)
RETURNS void LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE entry record;
BEGIN
  UPDATE sqls_data.fits SET is_current = false
  WHERE release = release_id AND name = quasar AND is_current;
  FOR entry IN SELECT max(id) AS id FROM sqls_data.fits
               WHERE release = release_id AND name = quasar
                 AND withdrawn IS NULL AND match_state <> 'displaced'
               GROUP BY band
  LOOP
    UPDATE sqls_data.fits SET is_current = true WHERE id = entry.id;
  END LOOP;

  UPDATE sqls_data.verdicts SET is_current = false
  WHERE release = release_id AND name = quasar AND is_current;
  FOR entry IN
    SELECT id, id = max(id) FILTER (WHERE match_state <> 'displaced') OVER () AS is_newest,
           sqls_data.latest_of(stated) OVER (
             PARTITION BY CASE WHEN match_state <> 'found' THEN place END ORDER BY id) AS known
    FROM sqls_data.verdicts WHERE release = release_id AND name = quasar AND withdrawn IS NULL
  LOOP
    UPDATE sqls_data.verdicts
    SET verdict = entry.known ->> 'verdict', note = entry.known ->> 'note',
        reference = entry.known ->> 'reference', grade = (entry.known ->> 'grade')::smallint,
        separation = (entry.known ->> 'separation')::float8,
        flux_ratio = (entry.known ->> 'flux_ratio')::float8,
        lens_redshift = (entry.known ->> 'lens_redshift')::float8,
        n_images = (entry.known ->> 'n_images')::smallint,
        is_current = entry.is_newest IS TRUE
    WHERE id = entry.id;
  END LOOP;
END $$;

-- Each item of a lens, such as its position, is the newest stated since the list was last replaced.
CREATE OR REPLACE FUNCTION sqls_data.recompute_current_lenses(release_id integer)
RETURNS void LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE
  entry record;
  list_began integer := (SELECT coalesce(max(id), 0) FROM sqls_data.loads
                         WHERE release = release_id AND replaces_lenses AND undone_at IS NULL);
BEGIN
  UPDATE sqls_data.known_lenses SET is_current = false WHERE release = release_id AND is_current;
  FOR entry IN SELECT max(id) AS id, sqls_data.latest_of(stated ORDER BY id) AS known
               FROM sqls_data.known_lenses
               WHERE release = release_id AND withdrawn IS NULL AND coalesce(load, 0) >= list_began
               GROUP BY name
  LOOP
    UPDATE sqls_data.known_lenses
    SET ra = (entry.known -> 'position' ->> 0)::float8, dec = (entry.known -> 'position' ->> 1)::float8,
        separation = (entry.known ->> 'separation')::float8, reference = entry.known ->> 'reference',
        flux_ratio = (entry.known ->> 'flux_ratio')::float8,
        lens_redshift = (entry.known ->> 'lens_redshift')::float8,
        n_images = (entry.known ->> 'n_images')::smallint,
        is_current = true
    WHERE id = entry.id AND entry.known ? 'position';
  END LOOP;
  UPDATE sqls_data.files SET replaced = load < list_began
  WHERE kind = 'known-lenses'
    AND load IN (SELECT id FROM sqls_data.loads WHERE release = release_id)
    -- A list that was replaced before there was any history cannot come back.
    AND (NOT replaced OR load IN (SELECT load FROM sqls_data.known_lenses WHERE release = release_id));
END $$;
