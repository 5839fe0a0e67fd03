"""Releases, their catalogs, the criteria, the record of loads, and the roles."""

from alembic import op

revision = "0001"
down_revision = None

ROLES = """
DO $$
DECLARE role text;
BEGIN
  FOREACH role IN ARRAY ARRAY['sqls_reader', 'sqls_loader'] LOOP
    CONTINUE WHEN to_regrole(role) IS NOT NULL;
    BEGIN
      EXECUTE format('CREATE ROLE %I NOLOGIN', role);
    -- Roles belong to the whole server: another database may be creating them just now, and a
    -- managed server may not let us. `sqls status` reports a role that is missing.
    EXCEPTION WHEN duplicate_object OR unique_violation OR insufficient_privilege THEN NULL;
    END;
  END LOOP;
END $$
"""

CRITERIA = """
CREATE SCHEMA sqls;

-- The defaults are the values of Oguri et al. (2006).
CREATE TABLE sqls.criteria (
  name                    text PRIMARY KEY,
  z_min                   float8 NOT NULL DEFAULT 0.6,
  z_max                   float8 NOT NULL DEFAULT 2.2,
  i_min                   float8 NOT NULL DEFAULT 15.0,
  i_max                   float8 NOT NULL DEFAULT 19.1,
  psf_width_max           float8 NOT NULL DEFAULT 1.8,
  m1_u                    float8 NOT NULL DEFAULT 0.03,
  m1_g                    float8 NOT NULL DEFAULT 0.04,
  m1_ri                   float8 NOT NULL DEFAULT 0.07,
  m2_u                    float8 NOT NULL DEFAULT 0.06,
  m2_g                    float8 NOT NULL DEFAULT 0.04,
  m2_ri                   float8 NOT NULL DEFAULT 0.04,
  m3_u                    float8 NOT NULL DEFAULT 0.45,
  m3_g                    float8 NOT NULL DEFAULT 0.35,
  m3_ri                   float8 NOT NULL DEFAULT 0.60,
  separation_max          float8 NOT NULL DEFAULT 20.1,
  extended_separation_max float8 NOT NULL DEFAULT 7,
  delta_i_max             float8 NOT NULL DEFAULT 1.3,
  tolerance_ug            float8 NOT NULL DEFAULT 0.60,
  tolerance_gr            float8 NOT NULL DEFAULT 0.27,
  tolerance_ri            float8 NOT NULL DEFAULT 0.27,
  tolerance_iz            float8 NOT NULL DEFAULT 0.90,
  inner_separation        float8 NOT NULL DEFAULT 2,
  inner_sigmas            float8 NOT NULL DEFAULT 6,
  outer_separation        float8 NOT NULL DEFAULT 3.5,
  outer_sigmas            float8 NOT NULL DEFAULT 3,
  larger_tolerance        boolean NOT NULL DEFAULT false,
  c2_ug_max               float8 NOT NULL DEFAULT 0.2,
  s1_theta_min            float8 NOT NULL DEFAULT 0.4,
  s1_dm_u_max             float8 NOT NULL DEFAULT 2.5,
  s1_dm_i_max             float8 NOT NULL DEFAULT 2.2,
  s1_theta_difference_max float8 NOT NULL DEFAULT 1,
  s1_delta_chi2_min       float8,
  CONSTRAINT "the name must have 1 to 100 characters" CHECK (length(name) BETWEEN 1 AND 100),
  CONSTRAINT "z_min must not exceed z_max" CHECK (z_min <= z_max),
  CONSTRAINT "i_min must not exceed i_max" CHECK (i_min <= i_max),
  CONSTRAINT "star_L limits must be above 0 and at most 1" CHECK (
    least(m1_u, m1_g, m1_ri, m2_u, m2_g, m2_ri, m3_u, m3_g, m3_ri) > 0
    AND greatest(m1_u, m1_g, m1_ri, m2_u, m2_g, m2_ri, m3_u, m3_g, m3_ri) <= 1),
  CONSTRAINT "separation_max must be from 1 to 120 arcsec" CHECK (separation_max BETWEEN 1 AND 120),
  CONSTRAINT "inner_separation must not exceed outer_separation" CHECK (
    inner_separation <= outer_separation),
  CONSTRAINT "tolerances and sigmas must be at least 0.001" CHECK (
    least(tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz, inner_sigmas, outer_sigmas)
    >= 0.001),
  CONSTRAINT "widths, separations and differences must not be negative" CHECK (
    least(psf_width_max, extended_separation_max, delta_i_max, inner_separation, s1_theta_min,
          s1_dm_u_max, s1_dm_i_max, s1_theta_difference_max, s1_delta_chi2_min) >= 0),
  -- NaN is greater than every number, so as an upper limit it would pass everything.
  CONSTRAINT "limits must be finite and below a million" CHECK (
    greatest(abs(z_min), z_max, abs(i_min), i_max, psf_width_max, extended_separation_max,
             delta_i_max, tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz, inner_sigmas,
             outer_separation, outer_sigmas, abs(c2_ug_max), s1_theta_min, s1_dm_u_max,
             s1_dm_i_max, s1_theta_difference_max, s1_delta_chi2_min) < 1e6)
);
INSERT INTO sqls.criteria (name) VALUES ('oguri2006');
"""

BOOKKEEPING = """
CREATE TABLE sqls_data.installation (
  only_row  boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  version   text NOT NULL,
  checksum  text NOT NULL,
  sky_index text NOT NULL
);

-- A release points at one partition ("part") of each large table. Replacing a part builds a new
-- one beside the old and moves the pointer, so readers never see half of it.
CREATE SEQUENCE sqls_data.part_number AS integer;
CREATE TABLE sqls_data.releases (
  id      integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name    text NOT NULL UNIQUE CHECK (length(name) BETWEEN 1 AND 100),
  quasars integer NOT NULL DEFAULT 0,
  objects integer NOT NULL DEFAULT 0,
  fields  integer NOT NULL DEFAULT 0,
  matches integer NOT NULL DEFAULT 0
);

CREATE TABLE sqls_data.loads (
  id        integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  release   integer NOT NULL REFERENCES sqls_data.releases,
  loaded_at timestamptz NOT NULL DEFAULT now(),
  loaded_by text NOT NULL DEFAULT session_user,
  version   text NOT NULL
);

CREATE TABLE sqls_data.files (
  id            integer PRIMARY KEY,
  load          integer NOT NULL REFERENCES sqls_data.loads,
  kind          text NOT NULL,
  path          text NOT NULL,
  sha256        text NOT NULL,
  bytes         bigint NOT NULL,
  options       text NOT NULL,
  rows_read     bigint NOT NULL,
  rows_kept     bigint NOT NULL,
  rows_rejected bigint NOT NULL,
  radius        float8,
  replaced      boolean NOT NULL DEFAULT false,
  CHECK (rows_kept + rows_rejected <= rows_read)
);
CREATE INDEX ON sqls_data.files (load);
"""

# Columns are ordered by width to avoid padding. `origin` is file id * 2^32 + row number.
CATALOGS = """
CREATE TABLE sqls_data.quasars (
  origin bigint NOT NULL,
  ra float8 NOT NULL CHECK (ra >= 0 AND ra < 360),
  dec float8 NOT NULL CHECK (dec BETWEEN -90 AND 90),
  redshift float8 CHECK (redshift BETWEEN -1 AND 10),
  psf_mag_i float8,
  extinction_i float8 CHECK (extinction_i BETWEEN -1 AND 100),
  psf_width float8 CHECK (psf_width > 0 AND psf_width < 100),
  part integer NOT NULL,
  psf_mag_u real, psf_mag_g real, psf_mag_r real, psf_mag_z real,
  psf_err_u real, psf_err_g real, psf_err_r real, psf_err_i real, psf_err_z real,
  extinction_derived boolean,
  name text COLLATE "C" NOT NULL CHECK (name <> ''),
  CONSTRAINT photometry_is_measured CHECK (
    least(psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z) > 0
    AND greatest(psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z,
                 psf_err_u, psf_err_g, psf_err_r, psf_err_i, psf_err_z) < 'Infinity')
) PARTITION BY LIST (part);
CREATE UNIQUE INDEX quasars_key ON sqls_data.quasars (name, part);
COMMENT ON INDEX sqls_data.quasars_key IS 'Finds repeated names during a load.';

CREATE TABLE sqls_data.objects (
  origin bigint NOT NULL,
  objid bigint NOT NULL,
  ra float8 NOT NULL CHECK (ra >= 0 AND ra < 360),
  dec float8 NOT NULL CHECK (dec BETWEEN -90 AND 90),
  part integer NOT NULL,
  psf_mag_u real, psf_mag_g real, psf_mag_r real, psf_mag_i real, psf_mag_z real,
  psf_err_u real, psf_err_g real, psf_err_r real, psf_err_i real, psf_err_z real,
  star_lnl_u real, star_lnl_g real, star_lnl_r real, star_lnl_i real,
  run integer, camcol smallint, field smallint, objc_type smallint,
  is_primary boolean,
  extinction_i float8,
  psf_width float8 CHECK (psf_width > 0 AND psf_width < 100),
  CONSTRAINT photometry_is_measured CHECK (
    least(psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z) > 0::real
    AND greatest(psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z,
                 psf_err_u, psf_err_g, psf_err_r, psf_err_i, psf_err_z) < 'Infinity')
) PARTITION BY LIST (part);
CREATE UNIQUE INDEX objects_key ON sqls_data.objects (objid, part);
COMMENT ON INDEX sqls_data.objects_key IS 'Finds repeated ids during a load, and an object by id.';

CREATE TABLE sqls_data.fields (
  origin bigint NOT NULL,
  psf_width_i float8 CHECK (psf_width_i > 0 AND psf_width_i < 100),
  part integer NOT NULL,
  run integer NOT NULL, camcol smallint NOT NULL, field smallint NOT NULL,
  psf_width_u real, psf_width_g real, psf_width_r real, psf_width_z real,
  sky_u real, sky_g real, sky_r real, sky_i real, sky_z real,
  gain_u real, gain_g real, gain_r real, gain_i real, gain_z real,
  dark_variance_u real, dark_variance_g real, dark_variance_r real, dark_variance_i real,
  dark_variance_z real,
  nmgy_per_count_u real, nmgy_per_count_g real, nmgy_per_count_r real, nmgy_per_count_i real,
  nmgy_per_count_z real
) PARTITION BY LIST (part);
CREATE UNIQUE INDEX fields_key ON sqls_data.fields (run, camcol, field, part);
COMMENT ON INDEX sqls_data.fields_key IS 'Finds the seeing of an own object.';
"""

# Results of the rules in sql/, rebuilt by sqls_data.refresh() inside every load.
DERIVED = """
CREATE TABLE sqls_data.matches (
  ra float8, dec float8, redshift float8, i_cor float8, psf_width float8, objid bigint,
  part integer,
  star_lnl_u real, star_lnl_g real, star_lnl_r real, star_lnl_i real,
  objc_type smallint, camcol smallint, field smallint, run integer,
  name text COLLATE "C",
  psf_mag_u real, psf_mag_g real, psf_mag_r real, psf_mag_i real, psf_mag_z real,
  psf_err_u real, psf_err_g real, psf_err_r real, psf_err_i real, psf_err_z real,
  own_offset real, extinction_i float8, extinction_source text
) PARTITION BY LIST (part);
CREATE INDEX matches_name ON sqls_data.matches (name);
COMMENT ON INDEX sqls_data.matches_name IS 'Finds one quasar in quasars, morphology and pairs.';

CREATE TABLE sqls_data.neighbors (
  redshift float8, i_cor float8, psf_width float8, separation float8, delta_i float8,
  part integer, objc_type smallint,
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  sigma_ug float8, sigma_gr float8, sigma_ri float8, sigma_iz float8,
  objid bigint, ra float8, dec float8,
  name text COLLATE "C"
) PARTITION BY LIST (part);

CREATE TABLE sqls_data.selected (
  release integer NOT NULL REFERENCES sqls_data.releases,
  name text COLLATE "C" NOT NULL,
  ra float8, dec float8, redshift float8, i_cor float8, objid bigint,
  by_morphology boolean, by_color boolean,
  companion_objid bigint, companion_separation float8, paired_quasar text COLLATE "C",
  PRIMARY KEY (release, name)
);

CREATE TABLE sqls_data.counts (
  release integer NOT NULL REFERENCES sqls_data.releases,
  step text NOT NULL,
  count bigint NOT NULL,
  PRIMARY KEY (release, step)
);
"""


def upgrade() -> None:
    for statements in (ROLES, CRITERIA, BOOKKEEPING, CATALOGS, DERIVED):
        op.execute(statements)
