"""Surveys other than SDSS, quasar lists without magnitudes or redshifts, and kept columns.

Existing releases and criteria are of SDSS. The stored results are made again when sql/ is applied.
"""

from alembic import op

from sqls_db.server.taken_names import make_room_for

revision = "0013"
down_revision = "0012"

# sqls.selection calls functions that are dropped below. Analysts' views may depend on it, so it is
# emptied, not dropped. sql/ defines it again.
DROP_WHAT_CHANGES_ITS_FORM = """
DO $$
DECLARE blanks text := (
  SELECT string_agg(
    format('NULL::%s %s AS %I', format_type(atttypid, atttypmod),
           'COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ', ' ORDER BY attnum)
  FROM pg_attribute WHERE attrelid = to_regclass('sqls.selection') AND attnum > 0);
BEGIN
  IF blanks IS NOT NULL THEN
    EXECUTE format('CREATE OR REPLACE VIEW sqls.selection AS SELECT %s WHERE false', blanks);
  END IF;
END $$;

DROP FUNCTION IF EXISTS
  sqls_data.apply_s1, sqls_data.pair_geometry, sqls_data.measure_pair, sqls_data.pairs_around,
  sqls_data.match_pairs, sqls_data.judge_pairs, sqls_data.quasar_of, sqls_data.stored_delta_i,
  sqls_data.color_pairs, sqls_data.close_arcsec, sqls_data.close_degrees, sqls_data.list_quasar_cells,
  sqls_data.gaia_around, sqls_data.rejected_by;
DROP VIEW IF EXISTS sqls_data.s1_inputs;
"""

# PostgreSQL allows no default in ADD COLUMN here, because each release holds a copy of its row.
CRITERIA = """
DROP TRIGGER IF EXISTS protect_row ON sqls.criteria;
ALTER TABLE sqls.criteria
  ADD survey text, ADD bands text, ADD s1_bands text,
  ADD admit_no_redshift boolean, ADD admit_photo_z boolean,
  ADD mag_min float8, ADD mag_max float8,
  ADD select_extended boolean, ADD psf_excess_min float8,
  ADD ruwe_min float8, ADD multi_peak_min float8, ADD excess_noise_min float8,
  ADD delta_mag_max float8, ADD reject_stars boolean, ADD tolerances text, ADD c2_ebv_max float8,
  ADD s1_dm_blue_max float8, ADD s1_dm_red_max float8;
UPDATE sqls.criteria
SET survey = 'sdss', bands = 'u g r i z', s1_bands = 'u i', admit_no_redshift = false,
    admit_photo_z = false, select_extended = false, reject_stars = false;
UPDATE sqls_data.releases r SET criteria = (SELECT c FROM sqls.criteria c WHERE c.name = (r.criteria).name);
ALTER TABLE sqls.criteria
  ALTER survey SET DEFAULT 'sdss', ALTER survey SET NOT NULL,
  ALTER bands SET DEFAULT 'u g r i z', ALTER bands SET NOT NULL,
  ALTER s1_bands SET DEFAULT 'u i', ALTER s1_bands SET NOT NULL,
  ALTER admit_no_redshift SET DEFAULT false, ALTER admit_no_redshift SET NOT NULL,
  ALTER admit_photo_z SET DEFAULT false, ALTER admit_photo_z SET NOT NULL,
  ALTER select_extended SET DEFAULT false, ALTER select_extended SET NOT NULL,
  ALTER reject_stars SET DEFAULT false, ALTER reject_stars SET NOT NULL;

ALTER TABLE sqls.criteria
  ADD CONSTRAINT "bands must be names with spaces between them" CHECK (
    bands ~ '^[A-Za-z][A-Za-z0-9]*( [A-Za-z][A-Za-z0-9]*)*$'),
  ADD CONSTRAINT "SDSS's bands are g r i, with or without u and z, or r i z" CHECK (
    survey <> 'sdss' OR bands ~ '^((u )?g r i( z)?|r i z)$'),
  ADD CONSTRAINT "s1_bands must be two different bands, the bluer first, or none" CHECK (
    s1_bands ~ '^([A-Za-z][A-Za-z0-9]* [A-Za-z][A-Za-z0-9]*)?$'
    AND (s1_bands = '' OR split_part(s1_bands, ' ', 1) <> split_part(s1_bands, ' ', 2))),
  ADD CONSTRAINT "tolerances must be one number from 0.001, or one for each color" CHECK (
    tolerances ~ '^[0-9]{1,6}([.][0-9]{1,20})?( [0-9]{1,6}([.][0-9]{1,20})?)*$'
    AND tolerances !~ '(^| )0+([.]0+|[.]000[0-9]*)?( |$)'
    AND cardinality(string_to_array(tolerances, ' ')) IN (1, cardinality(string_to_array(bands, ' ')) - 1)),
  ADD CONSTRAINT "mag_min must not exceed mag_max" CHECK (mag_min <= mag_max),
  ADD CONSTRAINT "these limits must be from 0 to a million" CHECK (
    least(mag_min, mag_max, psf_excess_min, ruwe_min, multi_peak_min, excess_noise_min, delta_mag_max,
          c2_ebv_max, s1_dm_blue_max, s1_dm_red_max) >= 0
    AND greatest(mag_min, mag_max, psf_excess_min, ruwe_min, multi_peak_min, excess_noise_min,
                 delta_mag_max, c2_ebv_max, s1_dm_blue_max, s1_dm_red_max) < 1e6),
  ADD CONSTRAINT "this threshold is for surveys other than SDSS" CHECK (
    survey <> 'sdss' OR NOT (select_extended OR reject_stars) AND num_nonnulls(
      mag_min, mag_max, psf_excess_min, ruwe_min, multi_peak_min, excess_noise_min, delta_mag_max,
      tolerances, c2_ebv_max, s1_dm_blue_max, s1_dm_red_max) = 0),
  ADD CONSTRAINT "this threshold is for SDSS only" CHECK (
    survey = 'sdss' OR (i_min, i_max, delta_i_max, s1_dm_u_max, s1_dm_i_max, c2_ug_max,
                        tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz,
                        m1_u, m1_g, m1_ri, m2_u, m2_g, m2_ri, m3_u, m3_g, m3_ri)
                     = (15, 19.1, 1.3, 2.5, 2.2, 0.2, 0.6, 0.27, 0.27, 0.9,
                        0.03, 0.04, 0.07, 0.06, 0.04, 0.04, 0.45, 0.35, 0.6)),
  ADD CONSTRAINT "surveys other than SDSS need this threshold" CHECK (
    survey = 'sdss'
    OR num_nulls(delta_mag_max, tolerances, c2_ebv_max, s1_dm_blue_max, s1_dm_red_max) = 0);
"""

RELEASES = """
ALTER TABLE sqls_data.releases
  ADD survey text NOT NULL DEFAULT 'sdss',
  ADD survey_description text,  -- NULL for the SDSS description that comes with sqls
  -- What the rules need of that description. `bands` names the 12 magnitudes of an object's row.
  ADD bands text[] NOT NULL DEFAULT '{u,g,r,i,z}',
  ADD reference_band text NOT NULL DEFAULT 'i',
  ADD image_bands text[] NOT NULL DEFAULT '{}',
  ADD own_radius float8 NOT NULL DEFAULT 1,
  ADD resolution float8 NOT NULL DEFAULT 0,
  ADD epoch float8,
  -- A row for each reddening vector: the magnitudes lost in each of `bands` for E(B-V) = 1.
  ADD reddening float8[],
  -- For each kept column: its kind of file, name, unit and description.
  ADD kept_columns jsonb NOT NULL DEFAULT '[]';
"""

# Bands called u, g, r, i or z go into the columns of those names, and any others into these.
OTHER_BANDS = ", ".join(f"ADD mag_{k} real, ADD err_{k} real" for k in range(6, 13))
OF_ANY_SURVEY = f"""
  {OTHER_BANDS},
  ADD reference_extinction real, ADD survey_type text, ADD reduction integer,
  ADD psf_excess real, ADD ruwe real, ADD multi_peak real, ADD excess_noise real
"""

CATALOGS = f"""
ALTER TABLE sqls_data.quasars ADD is_photo_z boolean, ADD spectrum_warning integer, ADD kept jsonb;
ALTER TABLE sqls_data.objects
  {OF_ANY_SURVEY},
  ADD is_undetected boolean,  -- Its flux in the reference band was measured, and is not above zero.
  ADD gaia_id bigint, ADD gaia_epoch real, ADD gaia_mag real,
  ADD parallax real, ADD parallax_error real,
  ADD pmra real, ADD pmra_error real, ADD pmdec real, ADD pmdec_error real,
  ADD kept jsonb;
ALTER TABLE sqls_data.fits DROP CONSTRAINT fits_band_check;
"""

RESULTS = f"""
ALTER TABLE sqls_data.matches
  {OF_ANY_SURVEY},
  ADD mag_cor float8, ADD is_own_magnitude boolean, ADD is_photo_z boolean,
  ADD own_ra float8, ADD own_dec float8, ADD is_near_gaia boolean;

ALTER TABLE sqls_data.neighbors RENAME i_cor TO mag_cor;
ALTER VIEW IF EXISTS sqls_data.current_neighbors RENAME COLUMN i_cor TO mag_cor;
ALTER TABLE sqls_data.neighbors
  ADD is_photo_z boolean, ADD delta_mag float8, ADD is_star boolean,
  ADD differences float8[], ADD sigmas float8[], ADD tolerances float8[];
ALTER TYPE sqls_data.measured_pair RENAME ATTRIBUTE i_cor TO mag_cor;
ALTER TYPE sqls_data.measured_pair
  ADD ATTRIBUTE is_photo_z boolean, ADD ATTRIBUTE delta_mag float8, ADD ATTRIBUTE is_star boolean,
  ADD ATTRIBUTE differences float8[], ADD ATTRIBUTE sigmas float8[];

ALTER TABLE sqls_data.selected RENAME companion_delta_i TO companion_delta_mag;
ALTER TABLE sqls_data.selected ADD mag_cor float8, ADD companion_angle float8;
"""


def upgrade() -> None:
    make_room_for(
        *("surveys", "photometry", "shapes", "pair_colors", "redshift_reference_magnitude"),
        *("kept_of_quasars", "kept_of_objects"),
    )
    for statements in (DROP_WHAT_CHANGES_ITS_FORM, CRITERIA, RELEASES, CATALOGS, RESULTS):
        op.execute(statements)
