"""What is measured of a lens, and the stored runs of the lens statistics."""

from alembic import op

revision = "0009"
down_revision = "0008"

_MEASURED = """ADD flux_ratio float8 CHECK (flux_ratio > 0 AND flux_ratio <= 1),
  ADD lens_redshift float8 CHECK (lens_redshift > 0), ADD n_images smallint CHECK (n_images >= 2)"""

COLUMNS = f"""
ALTER TABLE sqls_data.verdicts ADD separation float8 CHECK (separation > 0), {_MEASURED};
ALTER TABLE sqls_data.known_lenses {_MEASURED};
"""

RUNS = """
-- A run names its criteria and simulation, but outlives them. Its stamp is sqls_data.inputs_stamp()
-- at the time, and its checksum tells a repetition.
CREATE TABLE sqls_data.statistics (
  id                   integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  release              integer NOT NULL REFERENCES sqls_data.releases,
  criteria             text NOT NULL,
  simulation           text,
  assumptions          jsonb NOT NULL,
  n_source             bigint NOT NULL,
  expected             float8 NOT NULL,
  observed             integer,
  omega_lambda         float8,
  omega_lambda_low     float8,
  omega_lambda_high    float8,
  omega_lambda_low_95  float8,
  omega_lambda_high_95 float8,
  warnings             jsonb NOT NULL,
  tables               jsonb NOT NULL,  -- the small ones; the views in sql/ give their columns
  stamp                text NOT NULL,
  checksum             text NOT NULL,
  version              text NOT NULL,
  recorded_at          timestamptz NOT NULL DEFAULT now(),
  UNIQUE (release, checksum)
);

-- A foreign key would cost a lookup for each of a million rows.
CREATE TABLE sqls_data.probabilities (
  redshift    float8 NOT NULL,
  i_cor       float8 NOT NULL,
  probability float8 NOT NULL,
  run         integer NOT NULL,
  name        text COLLATE "C" NOT NULL,
  PRIMARY KEY (run, name)
);
"""


def upgrade() -> None:
    op.execute(COLUMNS)
    op.execute(RUNS)
