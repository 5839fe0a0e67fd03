-- The places of the old release that have entries, each with the quasar that is there in the new one.
-- A quasar with several places is looked for at that of its last entry.
SELECT old.*, there.name AS new_name, there.ra AS new_ra, there.dec AS new_dec,
       sqls.separation(p.ra, p.dec, there.ra, there.dec) AS distance
FROM (
  SELECT name, array_agg(DISTINCT place) AS places, bool_or(withdrawn IS NULL) AS has_standing_entries,
         (array_agg(place ORDER BY withdrawn IS NULL DESC, history_rank DESC))[1] AS last_place,
         (array_agg({verdict} ORDER BY history_rank DESC) FILTER (WHERE withdrawn IS NULL))[1] AS verdict
  FROM sqls_data.{table} WHERE release = %(old)s AND withdrawn IS DISTINCT FROM 'undone'
  GROUP BY name, CASE WHEN match_state <> 'found' THEN place END
) old,
LATERAL (SELECT * FROM sqls_data.places WHERE id = old.last_place LIMIT 1) p
LEFT JOIN LATERAL sqls_data.quasar_at_place(%(new)s, p.name, p.ra, p.dec) there ON true
ORDER BY old.name
