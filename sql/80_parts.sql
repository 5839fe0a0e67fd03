-- The partitions ("parts") that hold a release. These functions run as the owner, so that
-- sqls_loader can load without owning any table.

CREATE OR REPLACE FUNCTION sqls_data.part_name(kind text, part integer)
RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  IF kind NOT IN ('quasars', 'objects', 'fields', 'matches', 'neighbors') THEN
    RAISE 'sqls_data.% has no parts', kind;
  END IF;
  IF part = 0 THEN  -- The release has none of this kind yet.
    RETURN format('(SELECT * FROM sqls_data.%s WHERE false)', kind);
  END IF;
  RETURN format('sqls_data.%s_%s', kind, part);
END $$;

-- An empty table without indexes, which COPY fills fastest.
CREATE OR REPLACE FUNCTION sqls_data.create_part(kind text, release text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  part integer := nextval('sqls_data.part_number');
  target text := sqls_data.part_name(kind, part);
BEGIN
  -- The CHECK spares ATTACH PARTITION a scan.
  EXECUTE format('CREATE TABLE %s (LIKE sqls_data.%I INCLUDING CONSTRAINTS, '
                 'CONSTRAINT own_part CHECK (release = %L AND part = %s))',
                 target, kind, release, part);
  EXECUTE format('ALTER TABLE %s ALTER release SET DEFAULT %L, ALTER part SET DEFAULT %s',
                 target, release, part);
  IF to_regrole('sqls_loader') IS NOT NULL THEN
    EXECUTE format('GRANT SELECT, INSERT, DELETE ON %s TO sqls_loader', target);
  END IF;
  RETURN part;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.analyze_part(kind text, part integer) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET default_statistics_target = 10 AS $$
BEGIN
  EXECUTE 'ANALYZE (SKIP_LOCKED) ' || sqls_data.part_name(kind, part);
END $$;

-- A repeated key raises unique_violation.
CREATE OR REPLACE FUNCTION sqls_data.index_key(kind text, part integer) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET maintenance_work_mem = '512MB' AS $$
BEGIN
  EXECUTE format('CREATE UNIQUE INDEX ON %s (%s)', sqls_data.part_name(kind, part),
                 CASE kind WHEN 'quasars' THEN 'name'
                           WHEN 'objects' THEN 'objid'
                           WHEN 'fields' THEN 'run, camcol, field' END);
END $$;

-- Builds ahead the indexes that attach_part would: those of the parent table.
CREATE OR REPLACE FUNCTION sqls_data.index_positions(kind text, part integer) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET maintenance_work_mem = '512MB' AS $$
DECLARE method text;
BEGIN
  FOR method IN SELECT substring(pg_get_indexdef(indexrelid) FROM ' USING .*') FROM pg_index
                WHERE indrelid = format('sqls_data.%I', kind)::regclass LOOP
    EXECUTE 'CREATE INDEX ON ' || sqls_data.part_name(kind, part) || method;
  END LOOP;
END $$;

-- Puts a filled part under the name of a release. It counts once the release points at it.
CREATE OR REPLACE FUNCTION sqls_data.attach_part(kind text, part integer, release text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET maintenance_work_mem = '512MB' AS $$
BEGIN
  -- This builds those indexes of the parent table that the part lacks.
  EXECUTE format('ALTER TABLE sqls_data.%I ATTACH PARTITION %s FOR VALUES FROM (%L, %s) TO (%L, %s)',
                 kind, sqls_data.part_name(kind, part), release, part, release, part + 1);
  PERFORM sqls_data.analyze_part(kind, part);
END $$;

-- Drops the parts that a failed load committed and never attached. The caller holds the write lock.
CREATE OR REPLACE FUNCTION sqls_data.drop_abandoned_parts() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET lock_timeout = '2s' AS $$
DECLARE abandoned regclass;
BEGIN
  FOR abandoned IN SELECT oid FROM pg_class
                   WHERE relnamespace = 'sqls_data'::regnamespace AND relkind = 'r'
                     AND relname ~ '^objects_\d+$' AND NOT relispartition
                     AND relname NOT IN (SELECT 'objects_' || objects FROM sqls_data.releases) LOOP
    EXECUTE format('DROP TABLE %s', abandoned);
  END LOOP;
END $$;

CREATE OR REPLACE VIEW sqls_data.unused_parts AS
SELECT sqls_data.part_name(kind, part) AS name
FROM (SELECT parent.relname::text AS kind, substring(child.relname FROM '\d+$')::integer AS part
      FROM pg_inherits
      JOIN pg_class parent ON parent.oid = inhparent
      JOIN pg_class child ON child.oid = inhrelid
      WHERE parent.relnamespace = 'sqls_data'::regnamespace AND parent.relkind = 'p') parts
WHERE NOT EXISTS (SELECT FROM sqls_data.releases
                  WHERE part IN (quasars, objects, fields, matches));

-- The server processes that see the releases as they were before a pointer last moved.
CREATE OR REPLACE VIEW sqls_data.old_snapshots AS
SELECT coalesce(leader_pid, pid) AS pid FROM pg_stat_activity
WHERE datname = current_database() AND pid <> pg_backend_pid()
  AND usesysid IS NOT NULL  -- not autovacuum
  AND age(backend_xmin) >= (SELECT min(age(xmin)) FROM sqls_data.releases);

-- Drops the parts that no release points at, unless someone may still read them. The caller has
-- paused readers.
CREATE OR REPLACE FUNCTION sqls_data.drop_unused_parts() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET lock_timeout = '1ms' AS $$
DECLARE unused text := (SELECT string_agg(name, ', ') FROM sqls_data.unused_parts);
BEGIN
  PERFORM pg_stat_clear_snapshot();
  IF unused IS NOT NULL AND NOT EXISTS (TABLE sqls_data.old_snapshots) THEN
    EXECUTE 'DROP TABLE ' || unused;
  END IF;
EXCEPTION WHEN lock_not_available OR dependent_objects_still_exist THEN NULL;
END $$;
