"""What vetting and observing need: where a companion is, how a stamp lies on the sky, pictures cut
from frames, and Gaia's rows. The selection is filled in when sql/ is applied.
"""

from alembic import op

revision = "0008"
down_revision = "0007"

COLUMNS = """
ALTER TABLE sqls_data.selected
  ADD companion_ra float8, ADD companion_dec float8, ADD companion_delta_i float8;
ALTER TABLE sqls_data.fits ADD stamp_to_sky real[], ADD stamp_sources real[], ADD target_is_fainter boolean;
ALTER TABLE sqls_data.pictures ADD is_cut boolean NOT NULL DEFAULT false;
DROP FUNCTION IF EXISTS sqls_data.color_pairs, sqls_data.lost_at;  -- They change their form.
"""

GAIA = """
-- The epoch tells Gaia's data releases apart, which may use one id for different sources.
CREATE TABLE sqls_data.gaia (
  source_id      bigint NOT NULL,
  ra             float8 NOT NULL CHECK (ra >= 0 AND ra < 360),
  dec            float8 NOT NULL CHECK (dec BETWEEN -90 AND 90),
  epoch          float8 NOT NULL,
  parallax       float8,
  parallax_error float8 CHECK (parallax_error > 0),
  pmra           float8,
  pmra_error     float8 CHECK (pmra_error > 0),
  pmdec          float8,
  pmdec_error    float8 CHECK (pmdec_error > 0),
  g_mag          float8,
  release        integer NOT NULL REFERENCES sqls_data.releases,
  PRIMARY KEY (source_id, epoch, release)
);

-- The quasars with a Gaia row in their surroundings. sqls_data.list_near_gaia() keeps the list.
CREATE TABLE sqls_data.near_gaia (
  release         integer NOT NULL,
  name            text COLLATE "C" NOT NULL,
  is_selected     boolean NOT NULL DEFAULT false,  -- Only then are the next two filled in.
  companion_objid bigint,
  advice          text,
  PRIMARY KEY (release, name)
);
"""


def upgrade() -> None:
    op.execute(COLUMNS)
    op.execute(GAIA)
