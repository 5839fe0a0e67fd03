"""Two-PSF fits, follow-up verdicts and known lenses.

Fits and verdicts are keyed by quasar name and only ever appended to, so they outlive a replaced
catalog and keep their history.
"""

from alembic import op

revision = "0002"
down_revision = "0001"

TABLES = """
CREATE TABLE sqls_data.fits (
  id                 bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  release            integer NOT NULL REFERENCES sqls_data.releases,
  name               text COLLATE "C" NOT NULL,
  band               text NOT NULL CHECK (band IN ('u', 'g', 'r', 'i', 'z')),
  status             text NOT NULL CHECK (status IN ('ok', 'flagged', 'nan', 'unconverged')),
  separation         float8 CHECK (separation >= 0 AND separation < 'Infinity'),
  separation_err     float8,
  delta_mag          float8 CHECK (delta_mag >= 0 AND delta_mag < 'Infinity'),
  delta_mag_err      float8,
  position_angle     float8,
  position_angle_err float8,
  chi2_single        float8,
  chi2_double        float8,
  dof                integer,
  note               text,
  source             text NOT NULL,
  recorded_at        timestamptz NOT NULL DEFAULT now(),
  is_current         boolean NOT NULL DEFAULT true,
  stamp_data         real[],
  stamp_model        real[],
  stamp_residual     real[],
  CONSTRAINT ok_means_measured CHECK (status <> 'ok' OR (separation, delta_mag) IS NOT NULL)
);
CREATE UNIQUE INDEX fits_current ON sqls_data.fits (release, name, band) WHERE is_current;
COMMENT ON INDEX sqls_data.fits_current IS 'Finds the fits that S1 judges.';

CREATE TABLE sqls_data.verdicts (
  id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  release     integer NOT NULL REFERENCES sqls_data.releases,
  name        text COLLATE "C" NOT NULL,
  verdict     text NOT NULL CHECK (verdict IN (
                'lens', 'quasar pair', 'quasar + star', 'quasar + galaxy', 'single quasar',
                'undecided')),
  note        text,
  reference   text,
  given_name  text,
  matched_by  text NOT NULL CHECK (matched_by IN ('name', 'position')),
  source      text NOT NULL,
  recorded_at timestamptz NOT NULL DEFAULT now(),
  is_current  boolean NOT NULL DEFAULT true
);
CREATE UNIQUE INDEX verdicts_current ON sqls_data.verdicts (release, name) WHERE is_current;
COMMENT ON INDEX sqls_data.verdicts_current IS 'Finds the verdict shown in candidates.';

CREATE TABLE sqls_data.known_lenses (
  release    integer NOT NULL REFERENCES sqls_data.releases,
  name       text COLLATE "C" NOT NULL,
  ra         float8 NOT NULL CHECK (ra >= 0 AND ra < 360),
  dec        float8 NOT NULL CHECK (dec BETWEEN -90 AND 90),
  separation float8 CHECK (separation >= 0 AND separation < 3600),
  reference  text,
  PRIMARY KEY (release, name)
);
"""


def upgrade() -> None:
    op.execute(TABLES)
