-- How many entries of the demo's release someone else has made or taken back. The demo's last step
-- is the first load of known lenses after its quasars.
WITH demo AS (
  SELECT min(loaded_at) AS ended FROM sqls.loads
  WHERE release = %(release)s AND kind = 'known-lenses' AND path ~ %(folder)s
    AND load > (SELECT max(load) FROM sqls.loads WHERE release = %(release)s AND kind = 'quasars'))
SELECT count(*) FROM demo, (
  SELECT source, recorded_at, withdrawn_at, carried_from FROM sqls.followup WHERE release = %(release)s
  UNION ALL
  SELECT source, recorded_at, withdrawn_at, carried_from FROM sqls.fits WHERE release = %(release)s
  UNION ALL
  SELECT source, recorded_at, withdrawn_at, NULL FROM sqls.known_lenses WHERE release = %(release)s
) entries
WHERE greatest(recorded_at, withdrawn_at) > ended OR carried_from IS NOT NULL
   OR NOT (source ~ %(folder)s OR starts_with(source, 'sqls fit '))
