"""What vetting and observing need: where a companion is, how a stamp lies on the sky, pictures cut
from frames, and Gaia's rows. The selection is filled in when sql/ is applied.
"""

from alembic import op

revision = "0008"
down_revision = "0007"

COLUMNS = """
ALTER TABLE sqls_data.selected
  ADD companion_ra float8, ADD companion_dec float8, ADD companion_delta_i float8;
DROP FUNCTION IF EXISTS sqls_data.color_pairs;  -- It gains columns.
"""


def upgrade() -> None:
    op.execute(COLUMNS)
