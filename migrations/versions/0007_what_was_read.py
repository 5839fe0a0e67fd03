"""Merged rows in the record of files, what a quasar's magnitude and extinction are, and the sky
version of rerun 648."""

from alembic import op

revision = "0007"
down_revision = "0006"

COLUMNS = """
-- NULL for earlier loads, which counted such rows as kept.
ALTER TABLE sqls_data.files ADD rows_merged bigint;

-- The default only fills the rows that are there.
ALTER TABLE sqls_data.quasars ADD extinction_from_u boolean, ADD is_dereddened boolean DEFAULT false;
ALTER TABLE sqls_data.quasars ALTER is_dereddened DROP DEFAULT;
"""

# Rerun 648 belongs to DR7, with sky version 1. Ids that were built with 2 exist nowhere in SDSS, and
# the same object loaded again would be its own companion. Where that has happened, both rows stay.
SKY_VERSION = """
UPDATE sqls_data.objects SET objid = objid - (1::bigint << 59)
WHERE objid >> 48 = (2 << 11) + 648
  AND (part, objid) NOT IN (SELECT part, objid + (1::bigint << 59) FROM sqls_data.objects
                            WHERE objid >> 48 = (1 << 11) + 648)
"""


def upgrade() -> None:
    op.execute(COLUMNS)
    op.execute(SKY_VERSION)
