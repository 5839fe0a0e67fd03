-- Which fits, verdicts and known lenses are current. Entries are only ever added or withdrawn, and
-- the rest follows from them here. The caller holds the write lock.
--
-- The entries of a quasar are in the order in which they were first given, however late they were
-- loaded. Carried entries come before all others, so that a release's own count first.

-- The time of something that is given now. It is later than all else that this quasar has, even if
-- the clock was set back, or entries were copied from a machine whose clock is ahead.
CREATE OR REPLACE FUNCTION sqls_data.time_of_new_entry(release_id integer, quasar text)
RETURNS timestamptz LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
  RETURN greatest(clock_timestamp(), interval '100 microseconds' + greatest(
    (SELECT max(coalesce(counts_from, given_at)) FROM sqls_data.verdicts
     WHERE release = release_id AND name = quasar),
    (SELECT max(coalesce(counts_from, given_at)) FROM sqls_data.fits
     WHERE release = release_id AND name = quasar)));
END $$;

DO $do$
DECLARE entries text;
BEGIN
  FOREACH entries IN ARRAY ARRAY['fits', 'verdicts'] LOOP
    EXECUTE format($function$
      CREATE OR REPLACE FUNCTION sqls_data.rank_%1$s(release_id integer, quasar text)
      RETURNS void LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
      DECLARE entry record;
      BEGIN
        FOR entry IN
          SELECT id, history_rank, is_current,
                 row_number() OVER (ORDER BY carried_from IS NULL, coalesce(counts_from, given_at), id) AS rank
          FROM sqls_data.%1$s WHERE release = release_id AND name = quasar
        LOOP
          IF entry.is_current OR entry.history_rank IS DISTINCT FROM entry.rank THEN
            UPDATE sqls_data.%1$s SET history_rank = entry.rank, is_current = false WHERE id = entry.id;
          END IF;
        END LOOP;
      END $$
    $function$, entries);
  END LOOP;
END $do$;

-- A quasar's current fit in each band is the last one that has numbers. Each item of its verdict, such
-- as the note, is the last one stated. An entry whose quasar has left the catalog stays current,
-- unless another quasar has taken its name.
CREATE OR REPLACE FUNCTION sqls_data.recompute_current(release_id integer, quasar text)
RETURNS void LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE entry record;
BEGIN
  PERFORM sqls_data.rank_fits(release_id, quasar), sqls_data.rank_verdicts(release_id, quasar);
  FOR entry IN SELECT DISTINCT ON (band) id FROM sqls_data.fits
               WHERE release = release_id AND name = quasar
                 AND withdrawn IS NULL AND match_state <> 'displaced'
               ORDER BY band, status = 'nan', history_rank DESC
  LOOP
    UPDATE sqls_data.fits SET is_current = true WHERE id = entry.id;
  END LOOP;
  IF FOUND THEN
    PERFORM sqls_data.store_score_with_fit(r, quasar) FROM sqls_data.releases r WHERE id = release_id;
  END IF;

  FOR entry IN
    SELECT id,
           history_rank = max(history_rank) FILTER (WHERE match_state <> 'displaced') OVER () AS is_newest,
           sqls_data.latest_of(stated) OVER (
             PARTITION BY CASE WHEN match_state <> 'found' THEN place END ORDER BY history_rank) AS known
    FROM sqls_data.verdicts WHERE release = release_id AND name = quasar AND withdrawn IS NULL
  LOOP
    UPDATE sqls_data.verdicts
    SET verdict = entry.known ->> 'verdict', note = entry.known ->> 'note',
        reference = entry.known ->> 'reference', grade = (entry.known ->> 'grade')::smallint,
        separation = (entry.known ->> 'separation')::float8,
        flux_ratio = (entry.known ->> 'flux_ratio')::float8,
        lens_redshift = (entry.known ->> 'lens_redshift')::float8,
        n_images = (entry.known ->> 'n_images')::smallint,
        pair = entry.known ->> 'pair',
        companion_redshift = (entry.known ->> 'companion_redshift')::float8,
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
  FOR entry IN SELECT (array_agg(id ORDER BY given_at DESC, id DESC))[1] AS id,
                      sqls_data.latest_of(stated ORDER BY given_at, id) AS known
               FROM sqls_data.known_lenses
               WHERE release = release_id AND withdrawn IS NULL AND coalesce(load, 0) >= list_began
               GROUP BY name
  LOOP
    UPDATE sqls_data.known_lenses
    SET ra = (entry.known -> 'position' ->> 0)::float8, dec = (entry.known -> 'position' ->> 1)::float8,
        separation = (entry.known ->> 'separation')::float8, reference = entry.known ->> 'reference',
        flux_ratio = (entry.known ->> 'flux_ratio')::float8,
        lens_redshift = (entry.known ->> 'lens_redshift')::float8,
        n_images = (entry.known ->> 'n_images')::smallint, lens_redshift_kind = entry.known ->> 'lens_redshift_kind',
        is_current = true
    WHERE id = entry.id AND entry.known ? 'position';
  END LOOP;
  UPDATE sqls_data.files SET replaced = load < list_began
  WHERE kind = 'known-lenses'
    AND load IN (SELECT id FROM sqls_data.loads WHERE release = release_id)
    -- A list that was replaced before there was any history cannot come back.
    AND (NOT replaced OR load IN (SELECT load FROM sqls_data.known_lenses WHERE release = release_id));
END $$;
