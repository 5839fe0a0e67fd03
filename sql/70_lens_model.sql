-- What lenses are like, for the scores. tools/lens_model.py writes this file.

-- Rows: z = 0.25 to 5 in steps of 0.25. Columns: i = 15 to 23.
CREATE OR REPLACE FUNCTION sqls_data.log_lensing_probabilities()
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT
 '{{-3.92, -4.22, -4.60, -4.93, -5.07, -5.10, -5.11, -5.11, -5.11},
   {-2.84, -3.06, -3.35, -3.72, -4.07, -4.23, -4.27, -4.28, -4.28},
   {-2.32, -2.52, -2.79, -3.13, -3.51, -3.75, -3.82, -3.83, -3.84},
   {-2.02, -2.22, -2.48, -2.82, -3.21, -3.45, -3.52, -3.54, -3.54},
   {-1.81, -2.02, -2.28, -2.63, -3.01, -3.24, -3.31, -3.33, -3.33},
   {-1.66, -1.87, -2.13, -2.48, -2.86, -3.09, -3.15, -3.17, -3.17},
   {-1.51, -1.71, -1.97, -2.31, -2.69, -2.94, -3.02, -3.04, -3.04},
   {-1.36, -1.55, -1.79, -2.10, -2.49, -2.79, -2.91, -2.94, -2.94},
   {-1.21, -1.40, -1.62, -1.91, -2.28, -2.63, -2.80, -2.85, -2.85},
   {-1.08, -1.26, -1.46, -1.72, -2.06, -2.45, -2.69, -2.77, -2.78},
   {-0.96, -1.13, -1.33, -1.57, -1.87, -2.26, -2.57, -2.69, -2.72},
   {-0.84, -1.00, -1.18, -1.40, -1.67, -2.03, -2.40, -2.60, -2.65},
   {-1.78, -1.81, -1.86, -1.93, -2.04, -2.18, -2.34, -2.48, -2.56},
   {-1.72, -1.75, -1.79, -1.85, -1.95, -2.08, -2.24, -2.39, -2.49},
   {-1.68, -1.70, -1.74, -1.79, -1.87, -1.98, -2.13, -2.29, -2.42},
   {-1.64, -1.66, -1.69, -1.73, -1.80, -1.90, -2.03, -2.20, -2.34},
   {-1.60, -1.62, -1.64, -1.68, -1.73, -1.82, -1.94, -2.09, -2.25},
   {-1.57, -1.58, -1.60, -1.63, -1.68, -1.75, -1.85, -1.99, -2.15},
   {-1.54, -1.55, -1.57, -1.60, -1.64, -1.70, -1.80, -1.93, -2.09},
   {-1.51, -1.52, -1.54, -1.56, -1.60, -1.65, -1.73, -1.85, -2.00}}'::float8[] $$;

-- The same, over quasars of all redshifts.
CREATE OR REPLACE FUNCTION sqls_data.log_mean_lensing_probabilities()
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT
 '{-1.77, -1.95, -2.16, -2.40, -2.65, -2.81, -2.87, -2.87, -2.87}'::float8[] $$;

-- The share of lenses in one arcsec, at log10(separation) = -1 to 2.1 in steps of 0.1.
CREATE OR REPLACE FUNCTION sqls_data.log_lens_separations()
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT
 '{-1.05, -0.91, -0.79, -0.67, -0.56, -0.47, -0.39, -0.33, -0.29, -0.27, -0.29, -0.35, -0.45, -0.62,
  -0.85, -1.18, -1.59, -2.04, -2.42, -2.68, -2.92, -3.18, -3.45, -3.73, -4.02, -4.31, -4.60, -4.90,
  -5.20, -5.50, -5.80, -6.10}'::float8[] $$;

-- The share of lenses in one magnitude of delta m, at 0 to 6 in steps of 0.5.
CREATE OR REPLACE FUNCTION sqls_data.log_lens_delta_mags()
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT
 '{-0.86, -0.81, -0.75, -0.78, -0.87, -1.00, -1.16, -1.33, -1.52, -1.71, -1.90, -2.09, -2.29}'::float8[] $$;

-- The mean magnitudes lost in u, g, r, i and z for E(B-V) = 1.
CREATE OR REPLACE FUNCTION sqls_data.sdss_reddening()
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT
 '{7.53, 5.54, 4.24, 3.46, 2.80}'::float8[] $$;
