"""Only the pairs that may be companions are indexed, and each release has a key for reading the others.

The stored results are made again when sql/ is applied.
"""

from alembic import op

revision = "0016"
down_revision = "0015"

TABLES = """
-- See sqls_data.objects_for_pairs.
ALTER TABLE sqls_data.releases ADD key uuid NOT NULL UNIQUE DEFAULT gen_random_uuid();

DROP FUNCTION IF EXISTS sqls_data.keep_close_objects, sqls_data.source_pairs_are_stored,
  sqls_data.measure_pair, sqls_data.judged, sqls_data.pairs_of_quasar, sqls_data.select_judged_pairs;

TRUNCATE sqls_data.neighbors;
DROP INDEX sqls_data.neighbors_name, sqls_data.neighbors_not_rejected;
CREATE INDEX neighbors_judged ON sqls_data.neighbors (name) WHERE is_companion IS NOT FALSE;
COMMENT ON INDEX sqls_data.neighbors_judged IS 'Finds the companions of one quasar.';
CREATE INDEX neighbors_not_rejected ON sqls_data.neighbors (name) WHERE selected IS NOT FALSE;
COMMENT ON INDEX sqls_data.neighbors_not_rejected IS 'Finds the few selected and undecided pairs.';
"""


def upgrade() -> None:
    op.execute(TABLES)
