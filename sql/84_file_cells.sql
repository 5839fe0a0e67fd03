-- The values that earlier files gave for one quasar, or under one name. Each comes with the entry that
-- it made in this release, unless that was undone.
CREATE OR REPLACE FUNCTION sqls_data.earlier_cells(release_id integer, quasar text, given_name text, about text)
RETURNS TABLE (cell sqls_data.file_cells, is_here boolean, entry bigint) LANGUAGE plpgsql STABLE
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE here bigint[] := ARRAY(SELECT id FROM sqls_data.places
                               WHERE release = release_id AND name = quasar AND match_state = 'found');
BEGIN
  RETURN QUERY
  SELECT c, coalesce((c).place = ANY (here), false), CASE about
           WHEN 'verdict' THEN (
             SELECT id FROM sqls_data.verdicts
             WHERE given_at = (c).given_at AND release + 0 = release_id AND stated ? (c).item
               AND withdrawn IS DISTINCT FROM 'undone' LIMIT 1)
           WHEN 'lens' THEN (
             SELECT id FROM sqls_data.known_lenses
             WHERE given_at = (c).given_at AND release + 0 = release_id AND stated ? (c).item
               AND withdrawn IS NULL LIMIT 1)
           ELSE (
             SELECT id FROM sqls_data.fits
             WHERE given_at = (c).given_at AND release + 0 = release_id AND band = about
               AND withdrawn IS DISTINCT FROM 'undone' LIMIT 1) END
  FROM (SELECT c FROM sqls_data.file_cells c WHERE place = ANY (here)
        UNION
        SELECT c FROM sqls_data.file_cells c WHERE given = given_name) cells
  WHERE (c).subject = about;
END $$;
