"""Simulated lenses, their completeness, and reddening tables."""

from alembic import op

revision = "0003"
down_revision = "0002"


def _photometry(prefix: str) -> str:
    return ", ".join(f"{prefix}psf_{what}_{b} real" for what in ("mag", "err") for b in "ugriz")


_COMPANIONS = ", ".join(
    f"{prefix}separation real, {prefix}objc_type smallint, {_photometry(prefix)}"
    for prefix in ("companion_", "companion2_", "companion3_")
)

TABLES = f"""
CREATE TABLE sqls_data.simulations (
  id          integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name        text NOT NULL UNIQUE CHECK (length(name) BETWEEN 1 AND 100),
  origin      text NOT NULL CHECK (origin IN ('simulated', 'imported systems', 'imported table')),
  settings    jsonb NOT NULL,
  is_complete boolean NOT NULL DEFAULT false,
  version     text NOT NULL,
  recorded_at timestamptz NOT NULL DEFAULT now()
);

-- What is true of each system, then what was measured of its brightest object and up to three more.
CREATE TABLE sqls_data.systems (
  system bigint NOT NULL,
  separation float8 NOT NULL CHECK (separation >= 0 AND separation < 3600),
  log_flux_ratio float8 CHECK (log_flux_ratio <= 0),
  redshift float8, i_cor float8, psf_width float8,
  simulation integer NOT NULL,
  lens_redshift real, brightest_mag_i real,
  lens text NOT NULL, lens_type text,
  objc_type smallint, star_lnl_u real, star_lnl_g real, star_lnl_r real, star_lnl_i real,
  {_photometry("")},
  {_COMPANIONS},
  PRIMARY KEY (simulation, system)
);

-- Shares of the systems at each grid point, under the paper's criteria. `bin` is 'all', or a range
-- of redshift or magnitude. Counted when a simulation ends, or given by an imported table.
CREATE TABLE sqls_data.shares (
  simulation integer NOT NULL REFERENCES sqls_data.simulations ON DELETE CASCADE,
  bin text NOT NULL, lens text NOT NULL, lens_type text,
  log_flux_ratio float8, separation float8 NOT NULL, n bigint CHECK (n > 0),
  total float8 NOT NULL CHECK (total BETWEEN 0 AND 1),
  morphology float8 CHECK (morphology BETWEEN 0 AND 1),
  color float8 CHECK (color BETWEEN 0 AND 1),
  both_methods float8 CHECK (both_methods BETWEEN 0 AND 1),
  extended float8, mu_bar float8, mu_bar_squared float8
);
CREATE INDEX shares_grid ON sqls_data.shares (simulation, bin, lens, separation);
COMMENT ON INDEX sqls_data.shares_grid IS 'Serves sqls.completeness_at.';

CREATE TABLE sqls_data.reddening (
  model text NOT NULL, law text NOT NULL, template text NOT NULL,
  redshift float8 NOT NULL, lens_redshift float8 NOT NULL, delta_ebv float8 NOT NULL,
  d_ug float8 NOT NULL, d_gr float8 NOT NULL, d_ri float8 NOT NULL, d_iz float8 NOT NULL,
  PRIMARY KEY (model, redshift, lens_redshift, delta_ebv)
);
"""


def upgrade() -> None:
    op.execute(TABLES)
