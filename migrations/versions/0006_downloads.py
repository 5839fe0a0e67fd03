"""Where files came from, around which positions SkyServer was asked, what each quasar lacks, and
the color pictures of candidates. The gaps are listed when sql/ is applied.
"""

from alembic import op

revision = "0006"
down_revision = "0005"

TABLES = """
ALTER TABLE sqls_data.files ADD address text, ADD query text, ADD downloaded_at timestamptz;

-- Circles in which a downloaded file holds every primary object. An empty one is known to be empty.
CREATE TABLE sqls_data.searches (
  ra      float8 NOT NULL CHECK (ra >= 0 AND ra < 360),
  dec     float8 NOT NULL CHECK (dec BETWEEN -90 AND 90),
  radius  float8 NOT NULL CHECK (radius > 0),
  release integer NOT NULL,
  file    integer NOT NULL
);
CREATE INDEX searches_release ON sqls_data.searches (release);
COMMENT ON INDEX sqls_data.searches_release IS 'Finds the searches of one release.';

ALTER TABLE sqls_data.matches ADD fetched_radius real, ADD is_in_own_files boolean;
CREATE INDEX neighbors_not_rejected ON sqls_data.neighbors (name)
  WHERE in_source_sample AND selected IS NOT FALSE;
COMMENT ON INDEX sqls_data.neighbors_not_rejected IS 'Finds the few selected and undecided pairs.';

-- The quasars that lack something under the paper's criteria. sqls_data.refresh() keeps the list.
CREATE TABLE sqls_data.gaps (
  release        integer NOT NULL,
  gap            smallint NOT NULL,
  can_be_fetched boolean NOT NULL,
  is_selected    boolean NOT NULL,
  name           text COLLATE "C" NOT NULL,
  PRIMARY KEY (release, name)
);

CREATE TABLE sqls_data.pictures (
  release integer NOT NULL REFERENCES sqls_data.releases,
  name    text COLLATE "C" NOT NULL,
  ra      float8 NOT NULL,
  dec     float8 NOT NULL,
  width   float8 NOT NULL,
  address text NOT NULL,
  jpeg    bytea NOT NULL,
  PRIMARY KEY (release, name)
);
"""


def upgrade() -> None:
    op.execute(TABLES)
