"""Parts are found by the name of their release, so that a query plans for that release alone.

A partition key cannot be altered: each large table is made anew and takes over the old one's parts.
No row is rewritten. The matches and pairs are dropped, and made again when sql/ is applied.
"""

from alembic import op

revision = "0004"
down_revision = "0003"

# Analysts' views may stand on these, so they are emptied, not dropped. sql/ fills them again.
RELEASE_THE_OLD_TABLES = """
DO $$
DECLARE
  view regclass;
  blanks text;
BEGIN
  FOR view, blanks IN
    SELECT attrelid, string_agg(
      format('NULL::%s %s AS %I', format_type(atttypid, atttypmod),
             'COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ', ' ORDER BY attnum)
    FROM unnest(ARRAY['sqls.quasars', 'sqls.objects', 'sqls.fields', 'sqls.morphology',
                      'sqls.pairs', 'sqls.color_differences', 'sqls_data.binnable']) name
    JOIN pg_attribute ON attrelid = to_regclass(name) AND attnum > 0
    GROUP BY attrelid
  LOOP
    EXECUTE format('CREATE OR REPLACE VIEW %s AS SELECT %s WHERE false', view, blanks);
  END LOOP;
END $$;

DROP FUNCTION IF EXISTS
  sqls_data.measure_pair, sqls_data.match_pairs, sqls_data.judge_pairs, sqls_data.quasar_of,
  sqls_data.color_pairs, sqls_data.own_object_query, sqls_data.stored_pairs_query,
  sqls_data.create_part, sqls_data.attach_part, sqls_data.drop_unused_parts;
"""

# What the paper's criteria make of each quasar and pair is stored, so that a lookup plans no rule.
NEW_COLUMNS = """
ALTER TABLE sqls_data.matches ADD in_source_sample boolean;
ALTER TABLE sqls_data.neighbors
  ADD in_source_sample boolean,
  ADD tolerance_ug float8, ADD tolerance_gr float8, ADD tolerance_ri float8, ADD tolerance_iz float8,
  ADD is_companion boolean, ADD c1 boolean, ADD c2 boolean, ADD selected boolean,
  ADD companion_name text COLLATE "C";

-- The columns of neighbors that no criteria change.
CREATE TYPE sqls_data.measured_pair AS (
  redshift float8, i_cor float8, psf_width float8, separation float8, delta_i float8,
  part integer, objc_type smallint,
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  sigma_ug float8, sigma_gr float8, sigma_ri float8, sigma_iz float8,
  objid bigint, ra float8, dec float8,
  name text COLLATE "C"
);
"""

NEW_TABLES = """
DO $$
DECLARE
  kind text;
  key text;
  old regclass;
  granted record;
  release text;
  part integer;
  target regclass;
  index regclass;
BEGIN
  FOR kind, key IN VALUES ('quasars', 'name'), ('objects', 'objid'),
                          ('fields', 'run, camcol, field'), ('matches', NULL), ('neighbors', NULL)
  LOOP
    old := format('sqls_data.%I', kind);
    EXECUTE format('ALTER TABLE %s RENAME TO old_%s', old, kind);
    EXECUTE format('CREATE TABLE sqls_data.%I (LIKE %s INCLUDING CONSTRAINTS, release text NOT NULL) '
                   'PARTITION BY RANGE (release, part)', kind, old);
    FOR granted IN SELECT (aclexplode(relacl)).* FROM pg_class WHERE oid = old LOOP
      EXECUTE format('GRANT %s ON sqls_data.%I TO %s %s', granted.privilege_type, kind,
                     coalesce(nullif(granted.grantee, 0)::regrole::text, 'PUBLIC'),
                     CASE WHEN granted.is_grantable THEN 'WITH GRANT OPTION' END);
    END LOOP;

    FOR release, part IN SELECT name, to_jsonb(r) ->> kind FROM sqls_data.releases r
                         WHERE key IS NOT NULL AND to_jsonb(r) ->> kind <> '0'
    LOOP
      target := format('sqls_data.%s_%s', kind, part);
      EXECUTE format('ALTER TABLE %s DETACH PARTITION %s', old, target);
      FOR index IN SELECT indexrelid FROM pg_index WHERE indrelid = target LOOP
        EXECUTE format('DROP INDEX %s', index);
      END LOOP;
      EXECUTE format('CREATE UNIQUE INDEX ON %s (%s)', target, key);
      EXECUTE format('ALTER TABLE %s DROP CONSTRAINT own_part, '
                     'ADD release text NOT NULL DEFAULT %L', target, release);
      EXECUTE format('ALTER TABLE sqls_data.%I ATTACH PARTITION %s FOR VALUES FROM (%L, %s) TO (%L, %s)',
                     kind, target, release, part, release, part + 1);
    END LOOP;
    EXECUTE format('DROP TABLE %s', old);
  END LOOP;
END $$;

CREATE INDEX matches_name ON sqls_data.matches (name);
COMMENT ON INDEX sqls_data.matches_name IS 'Finds one quasar in quasars and morphology.';
CREATE INDEX neighbors_name ON sqls_data.neighbors (name);
COMMENT ON INDEX sqls_data.neighbors_name IS 'Finds one quasar in pairs.';
"""


def upgrade() -> None:
    for statements in (RELEASE_THE_OLD_TABLES, NEW_COLUMNS, NEW_TABLES):
        op.execute(statements)
