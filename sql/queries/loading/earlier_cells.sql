-- The values that earlier files gave for one quasar, or under one name. Each comes with the entry that
-- it made in this release, unless that was undone.
SELECT cells.*, coalesce(place = ANY (here), false) AS is_here,
       CASE WHEN subject = 'verdict' THEN (
              SELECT id FROM sqls_data.verdicts e
              WHERE e.given_at = cells.given_at AND release + 0 = %(release)s AND stated ? item
                AND withdrawn IS DISTINCT FROM 'undone' LIMIT 1)
            WHEN subject = 'lens' THEN (
              SELECT id FROM sqls_data.known_lenses e
              WHERE e.given_at = cells.given_at AND release + 0 = %(release)s AND stated ? item
                AND withdrawn IS NULL LIMIT 1)
            ELSE (
              SELECT id FROM sqls_data.fits e
              WHERE e.given_at = cells.given_at AND release + 0 = %(release)s AND band = subject
                AND withdrawn IS DISTINCT FROM 'undone' LIMIT 1) END AS entry
FROM (SELECT ARRAY(SELECT id FROM sqls_data.places
                   WHERE release = %(release)s AND name = %(quasar)s AND match_state = 'found') AS here
      OFFSET 0) places,
LATERAL (SELECT * FROM sqls_data.file_cells WHERE place = ANY (here)
         UNION
         SELECT * FROM sqls_data.file_cells WHERE given = %(given)s) cells
WHERE subject = %(subject)s
