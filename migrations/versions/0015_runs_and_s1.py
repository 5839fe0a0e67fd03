"""The completeness of each simulated run, fits of simulated systems, and more results of the statistics."""

from alembic import op

from sqls_db.server.taken_names import make_room_for

revision = "0015"
down_revision = "0014"

TABLES = """
DROP FUNCTION IF EXISTS sqls_data.judge_systems;  -- It gains columns.

-- The two-PSF fits. They are NULL if the system was not fitted, or if its fit failed.
ALTER TABLE sqls_data.systems ADD is_fitted boolean,
  ADD s1_theta_u real, ADD s1_theta_i real, ADD s1_dm_u real, ADD s1_dm_i real, ADD s1_delta_chi2 real;

-- The shares of one run's systems under the paper's criteria, for a type of lens at a separation. Without
-- a separation, they are over all those of the statistical sample. `weight` is how many grid points they
-- stand for.
CREATE TABLE sqls_data.run_shares (
  simulation integer NOT NULL REFERENCES sqls_data.simulations ON DELETE CASCADE,
  lens_type text NOT NULL, separation float8, run bigint NOT NULL, n bigint NOT NULL, weight float8 NOT NULL,
  total float8, morphology float8, color float8, both_methods float8, extended float8,
  before_s1 float8, fitted float8, s1_fail float8
);
CREATE INDEX run_shares_of_simulation ON sqls_data.run_shares (simulation);

ALTER TABLE sqls_data.known_lenses ADD lens_redshift_kind text;

ALTER TABLE sqls_data.statistics ADD further_results jsonb;  -- sqls.statistics gives their columns
"""


def upgrade() -> None:
    make_room_for("mean_completeness", "statistics_comparisons")
    op.execute(TABLES)
