-- The statistical sample: the lenses that lens statistics count. Its limits are those of Oguri et al.
-- (2006), section 4.3, as Inada et al. (2012) applied them.

CREATE OR REPLACE FUNCTION sqls.sample_limits(
  OUT separation_min float8, OUT separation_max float8, OUT flux_ratio_min float8
) LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 1::float8, 20::float8, 10::float8 ^ -0.5 $$;
COMMENT ON FUNCTION sqls.sample_limits IS
  'Statistical sample: 1 < separation < 20 arcsec and, for doubles, a flux ratio above 10^-0.5.';

-- Whether a row of a simulation's grid is in the sample. The row on the limit is, as in the paper.
CREATE OR REPLACE FUNCTION sqls_data.is_sample_row(log_flux_ratio float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_least(log_flux_ratio, log((sqls.sample_limits()).flux_ratio_min))
$$;

CREATE OR REPLACE FUNCTION sqls.in_separation_range(separation float8, separation_max float8 DEFAULT NULL)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.above(separation, (sqls.sample_limits()).separation_min)
     AND sqls_data.below(separation, coalesce(separation_max, (sqls.sample_limits()).separation_max))
$$;
COMMENT ON FUNCTION sqls.in_separation_range IS
  'Statistical sample, limit 1: the separation is inside the range, whose upper end may be given.';

CREATE OR REPLACE FUNCTION sqls.in_flux_ratio_range(flux_ratio float8, n_images integer)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT n_images > 2 OR sqls_data.above(flux_ratio, (sqls.sample_limits()).flux_ratio_min)
$$;
COMMENT ON FUNCTION sqls.in_flux_ratio_range IS
  'Statistical sample, limit 2: more than two images, or a flux ratio above the limit.';

-- Absorption lines need not be those of the lens. A redshift of which nothing is said is taken to be secure.
CREATE OR REPLACE FUNCTION sqls_data.is_secure_redshift(kind text)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT kind IS NULL OR kind ~* '^(s|secure|z?[-_ ]?spec(tr(um|a|oscop(y|ic)))?([-_ ]?z)?)$'
$$;
