"""The radio and lens-galaxy cuts, WISE magnitudes in quasar lists, and the evidence for the scores."""

from alembic import op

from sqls_db.server.taken_names import make_room_for

revision = "0014"
down_revision = "0013"

CUTS = """
ALTER TABLE sqls.criteria ADD radio_flux_min float8, ADD galaxy_mag_max float8,
  ADD CONSTRAINT "radio_flux_min must be from 1 mJy, FIRST's limit, to a million" CHECK (
    radio_flux_min BETWEEN 1 AND 1e6),
  ADD CONSTRAINT "galaxy_mag_max must be from 15 to 30" CHECK (galaxy_mag_max BETWEEN 15 AND 30);

CREATE TABLE sqls_data.radio (
  release              integer NOT NULL REFERENCES sqls_data.releases,
  ra                   float8 NOT NULL,
  dec                  float8 NOT NULL,
  peak_flux            float8,  -- mJy
  sidelobe_probability float8,
  PRIMARY KEY (release, dec, ra)  -- It also finds the sources around a position.
);

-- The cut that has removed every selected pair of a quasar.
ALTER TABLE sqls_data.selected ADD color_cut text;
"""

SCORES = """
ALTER TABLE sqls_data.quasars ADD wise_w1 real;
ALTER TABLE sqls_data.matches ADD wise_w1 real;
ALTER TABLE sqls_data.near_gaia ADD has_loaded_rows boolean;  -- and not only those that objects carry

CREATE TYPE sqls_data.score AS (
  total float8, lensing float8, separation float8, flux_ratio float8, density float8, color float8,
  fit float8, motion float8, wise float8, pair text
);

CREATE TYPE sqls_data.star_odds AS (quasar float8, companion float8);

-- For each selected quasar, all that its score needs but the two-PSF fits. It also has the score without a
-- fit, and that with the last fit that passed S1.
CREATE TABLE sqls_data.evidence (
  release              integer NOT NULL,
  by_morphology        boolean,
  by_color             boolean,
  is_built_in_density  boolean,
  companion_separation float8,
  lensing              float8,
  star_density         float8,  -- for each square degree and magnitude, at the quasar's magnitude
  own_motion           float8,
  name                 text COLLATE "C" NOT NULL,
  color_cut            text,
  of_companion         sqls_data.score,
  without_fit          sqls_data.score,
  with_fit             sqls_data.score,
  scored_fit           bigint,
  PRIMARY KEY (release, name)
);
"""


def upgrade() -> None:
    make_room_for("radio", "scores")
    for statements in (CUTS, SCORES):
        op.execute(statements)
