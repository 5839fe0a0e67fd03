-- Comparisons with a limit. A value within 5e-7 of a limit is on the limit, so 2.2 stored as `real`
-- (2.20000005) is at most 2.2, and 20.1 arcsec computed from two positions is not below 20.1.

CREATE OR REPLACE FUNCTION sqls_data.at_most(value float8, bound float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT value <= bound + 5e-7 $$;

CREATE OR REPLACE FUNCTION sqls_data.at_least(value float8, bound float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT value >= bound - 5e-7 $$;

CREATE OR REPLACE FUNCTION sqls_data.below(value float8, bound float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT value < bound - 5e-7 $$;

CREATE OR REPLACE FUNCTION sqls_data.above(value float8, bound float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT value > bound + 5e-7 $$;

-- SDSS magnitudes are single precision, so a difference of four is good to 4e-6 mag. Rounding to
-- 1e-5 gives back the difference of the decimals that the catalog printed.
CREATE OR REPLACE FUNCTION sqls_data.round_mag(difference float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT round(difference * 1e5) / 1e5 $$;
