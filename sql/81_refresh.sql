-- Stores the matches or the neighbors that `query` gives: in a new part or, with `names`, in place
-- of those quasars' rows.
CREATE OR REPLACE FUNCTION sqls_data.store(kind text, r sqls_data.releases, query text, names text[])
RETURNS void LANGUAGE plpgsql SET enable_nestloop = off SET enable_mergejoin = off AS $$
DECLARE target text := sqls_data.part_name(kind, r.matches);
BEGIN
  IF names IS NULL THEN  -- CREATE TABLE AS runs in parallel, INSERT does not.
    EXECUTE format('CREATE TABLE %s AS %s', target, query) USING names, r.criteria, r;
    -- The default of a column that is added last takes no room in the rows already there.
    EXECUTE format('ALTER TABLE %s ADD release text NOT NULL DEFAULT %L', target, r.name);
    PERFORM sqls_data.add_blank_columns(target::regclass, ('sqls_data.' || kind)::regclass);
    PERFORM sqls_data.attach_part(kind, r.matches, r.name);
  ELSE
    EXECUTE format('DELETE FROM %s WHERE name = ANY ($1)', target) USING names;
    EXECUTE format('INSERT INTO %s %s', target, query) USING names, r.criteria, r;
    PERFORM sqls_data.analyze_part(kind, r.matches);
  END IF;
END $$;

-- Names the few stored neighbors that are another quasar's own object.
CREATE OR REPLACE FUNCTION sqls_data.name_companions(r sqls_data.releases, names text[])
RETURNS void LANGUAGE plpgsql SET enable_nestloop = off SET enable_mergejoin = off AS $$
DECLARE
  neighbors text := sqls_data.part_name('neighbors', r.matches);
  owned tid[];
BEGIN
  EXECUTE format('SELECT array_agg(p.ctid) FROM %s p '
                 'WHERE objid IN (SELECT objid FROM %s) '
                 'AND ($1 IS NULL OR name = ANY ($1))',
                 neighbors, sqls_data.part_name('matches', r.matches)) INTO owned USING names;
  EXECUTE format($query$
    WITH owners AS MATERIALIZED (
      SELECT objid, (SELECT * FROM sqls_data.quasar_of($2, objid, ra, dec)) AS name
      FROM (SELECT DISTINCT objid, ra, dec FROM %1$s WHERE ctid = ANY ($1)) objects)
    UPDATE %1$s p SET companion_name = owners.name
    FROM owners WHERE p.ctid = ANY ($1) AND p.objid = owners.objid
  $query$, neighbors) USING owned, r;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.store_gaps(r sqls_data.releases, names text[], selected text[])
RETURNS void LANGUAGE plpgsql AS $$
DECLARE gaps sqls_data.gaps[];
BEGIN
  EXECUTE 'DELETE FROM sqls_data.gaps WHERE release = $1 AND ($2 IS NULL OR name = ANY ($2))'
  USING r.id, names;
  EXECUTE $query$
    SELECT array_agg((($1).id, gap, can_be_fetched, name = ANY ($3), name)::sqls_data.gaps)
    FROM sqls_data.find_gaps($1, $4) WHERE $2 IS NULL OR name = ANY ($2)
  $query$ INTO gaps USING r, names, selected, r.criteria;
  INSERT INTO sqls_data.gaps SELECT * FROM unnest(gaps);
END $$;

-- Stores the selection of a release and all that follows from it, from its stored pairs.
-- `names` lists the quasars whose gaps and Gaia sources may have changed; NULL means all.
CREATE OR REPLACE FUNCTION sqls_data.store_selection(release_id integer, names text[] DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET jit = off SET work_mem = '256MB' SET parallel_tuple_cost = 0 SET enable_hashjoin = on AS $$
DECLARE
  r sqls_data.releases := (SELECT x FROM sqls_data.releases x WHERE id = release_id);
  selected sqls_data.selected[];
  counts sqls_data.counts[];
BEGIN
  -- Through arrays, because a query that writes runs on one core.
  EXECUTE 'SELECT array_agg(s) FROM sqls_data.select_quasars($1, $2) s'
  INTO selected USING r, r.criteria;
  EXECUTE 'SELECT array_agg((($1).id, step, count)::sqls_data.counts) '
          'FROM sqls_data.count_steps($1, $2)'
  INTO counts USING r, r.criteria;
  DELETE FROM sqls_data.selected WHERE release = r.id;
  DELETE FROM sqls_data.counts WHERE release = r.id;
  INSERT INTO sqls_data.selected SELECT * FROM unnest(selected) ORDER BY name;  -- as they are listed
  INSERT INTO sqls_data.counts SELECT * FROM unnest(counts);
  PERFORM sqls_data.store_gaps(r, names, ARRAY(SELECT name FROM unnest(selected)));
  PERFORM sqls_data.list_near_gaia(r.id, names);
  PERFORM sqls_data.store_evidence(r.id);
  -- Waiting for autovacuum here could deadlock, and it is about to do the same anyway.
  ANALYZE (SKIP_LOCKED) sqls_data.releases, sqls_data.selected, sqls_data.gaps;
END $$;

-- What a match of a whole release needs of its quasars alone. A load may call this while it waits for its objects.
CREATE OR REPLACE FUNCTION sqls_data.prepare_match(release_id integer, quasars integer)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET jit = off SET work_mem = '256MB' SET enable_hashjoin = on AS $$
DECLARE r sqls_data.releases := (SELECT x FROM sqls_data.releases x WHERE id = release_id);
BEGIN
  r.quasars := quasars;
  PERFORM sqls_data.list_quasar_cells(r.quasars, sqls_data.close_arcsec(r));
  PERFORM sqls_data.list_duplicates(r);
END $$;

-- Brings the stored results of a release up to date. Every load calls it before it commits.
-- `names` lists the quasars whose surroundings changed; NULL rebuilds all of them in a new part.
CREATE OR REPLACE FUNCTION sqls_data.refresh(release_id integer, names text[] DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET jit = off SET work_mem = '256MB' SET parallel_tuple_cost = 0 SET enable_hashjoin = on AS $$
DECLARE r sqls_data.releases := (SELECT x FROM sqls_data.releases x WHERE id = release_id);
BEGIN
  IF names IS NOT NULL THEN
    PERFORM sqls_data.list_quasar_cells(r.quasars, sqls_data.close_arcsec(r), names);
  ELSIF to_regclass('sqls_data.quasar_cells') IS NULL THEN
    PERFORM sqls_data.prepare_match(r.id, r.quasars);
  END IF;
  PERFORM sqls_data.list_fetched_radii(r);
  -- As a table, so that parallel workers can read it.
  CREATE UNLOGGED TABLE sqls_data.partial_object_files AS SELECT * FROM sqls_data.partial_files(r.id);
  ANALYZE sqls_data.partial_object_files;
  IF names IS NULL THEN
    UPDATE sqls_data.releases SET matches = nextval('sqls_data.part_number')
    WHERE id = r.id RETURNING * INTO r;
    PERFORM sqls_data.find_close_objects(r);
  ELSE
    PERFORM sqls_data.find_close_objects(r, names);
  END IF;
  PERFORM sqls_data.store('matches', r, sqls_data.own_object_query(r), names);
  PERFORM sqls_data.store('neighbors', r, sqls_data.stored_pairs_query(r), names);
  PERFORM sqls_data.name_companions(r, names);
  DROP TABLE sqls_data.close_objects, sqls_data.quasar_cells, sqls_data.fetched_radii, sqls_data.partial_object_files;
  IF names IS NOT NULL THEN
    PERFORM sqls_data.list_duplicates(r, names);
  END IF;
  -- A first galaxy among the new objects lets the lens-galaxy cut remove other quasars too.
  PERFORM sqls_data.store_selection(r.id, CASE WHEN (r.criteria).galaxy_mag_max IS NULL THEN names END);
END $$;

-- Has a release follow other criteria from now on. The caller holds the write lock.
CREATE OR REPLACE FUNCTION sqls_data.use_criteria(release_id integer, wanted text)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM FROM sqls.criteria WHERE name = wanted FOR SHARE;  -- Nobody edits them meanwhile.
  UPDATE sqls_data.releases r SET criteria = sqls_data.suitable_criteria(r, sqls_data.criteria_named(wanted))
  WHERE id = release_id;
  PERFORM sqls_data.refresh(release_id);
END $$;
