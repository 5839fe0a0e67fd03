-- Brings the stored results of a release up to date. Every load calls it before it commits.
-- `names` lists the quasars whose surroundings changed; NULL rebuilds all of them in a new part.
CREATE OR REPLACE FUNCTION sqls_data.refresh(release_id integer, names text[] DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET jit = off SET work_mem = '256MB' SET parallel_tuple_cost = 0 AS $$
DECLARE
  r sqls_data.releases := (SELECT x FROM sqls_data.releases x WHERE id = release_id);
  kind text;
  query text;
BEGIN
  IF names IS NULL THEN
    UPDATE sqls_data.releases SET matches = nextval('sqls_data.part_number')
    WHERE id = r.id RETURNING * INTO r;
  END IF;
  FOREACH kind IN ARRAY ARRAY['matches', 'neighbors'] LOOP
    query := CASE kind WHEN 'matches' THEN sqls_data.own_object_query(r)
                       ELSE sqls_data.stored_pairs_query(r) END;
    IF names IS NULL THEN  -- CREATE TABLE AS runs in parallel, INSERT does not.
      EXECUTE format('CREATE TABLE %s AS %s', sqls_data.part_name(kind, r.matches), query)
      USING names;
      PERFORM sqls_data.attach_part(kind, r.matches, r.name);
    ELSE
      EXECUTE format('DELETE FROM %s WHERE name = ANY ($1)', sqls_data.part_name(kind, r.matches))
      USING names;
      EXECUTE format('INSERT INTO %s %s', sqls_data.part_name(kind, r.matches), query) USING names;
    END IF;
  END LOOP;

  DELETE FROM sqls_data.selected WHERE release = r.id;
  DELETE FROM sqls_data.counts WHERE release = r.id;
  EXECUTE 'INSERT INTO sqls_data.selected '
          'SELECT * FROM sqls_data.select_quasars($1, sqls.paper_criteria())' USING r;
  EXECUTE 'INSERT INTO sqls_data.counts SELECT ($1).id, * FROM sqls_data.count_steps($1)' USING r;
  -- Waiting for autovacuum here could deadlock, and it is about to do the same anyway.
  ANALYZE (SKIP_LOCKED) sqls_data.releases, sqls_data.selected;
END $$;
