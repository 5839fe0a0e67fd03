-- Morphological selection: Oguri et al. (2006), section 3.1, equations 1 to 3.
-- The arguments are ln(star_L), SDSS's lnLStar, because star_L itself underflows.

CREATE OR REPLACE FUNCTION sqls.star_lnl(star_l float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN star_l = 0 THEN '-Infinity'::float8
              WHEN star_l > 0 AND star_l <= 1 THEN ln(star_l) END
$$;
COMMENT ON FUNCTION sqls.star_lnl IS 'Turns star_L into the logarithm that M1, M2 and M3 take.';

-- star_L <= bound. Real values go far below the -9999 that SDSS writes for "not measured".
CREATE OR REPLACE FUNCTION sqls_data.star_l_at_most(lnl float8, bound float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_most(nullif(lnl, -9999), ln(bound))
$$;

-- Two tests, in u and in g, which the criteria may leave out. A band that does not count decides nothing.
CREATE OR REPLACE FUNCTION sqls_data.both_blue_bands(in_u boolean, in_g boolean, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (in_u OR NOT sqls_data.band_counts('u', c)) AND (in_g OR NOT sqls_data.band_counts('g', c))
$$;

CREATE OR REPLACE FUNCTION sqls_data.either_blue_band(in_u boolean, in_g boolean, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (in_u AND sqls_data.band_counts('u', c)) OR in_g OR NOT sqls_data.band_counts('g', c)
$$;

CREATE OR REPLACE FUNCTION sqls.m1(
  objc_type integer, lnl_u float8, lnl_g float8, lnl_r float8, lnl_i float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT objc_type = 6
     AND sqls_data.both_blue_bands(sqls_data.star_l_at_most(lnl_u, c.m1_u),
                                   sqls_data.star_l_at_most(lnl_g, c.m1_g), c)
     AND (sqls_data.star_l_at_most(lnl_r, c.m1_ri) OR sqls_data.star_l_at_most(lnl_i, c.m1_ri))
$$;
COMMENT ON FUNCTION sqls.m1(integer, float8, float8, float8, float8, sqls.criteria) IS
  'M1: a point source that the PSF fits poorly.';

CREATE OR REPLACE FUNCTION sqls.m2(
  objc_type integer, lnl_u float8, lnl_g float8, lnl_r float8, lnl_i float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT objc_type = 6
     AND sqls_data.both_blue_bands(sqls_data.star_l_at_most(lnl_u, c.m2_u),
                                   sqls_data.star_l_at_most(lnl_g, c.m2_g), c)
     AND (sqls_data.star_l_at_most(lnl_r, c.m2_ri) OR sqls_data.star_l_at_most(lnl_i, c.m2_ri))
$$;
COMMENT ON FUNCTION sqls.m2(integer, float8, float8, float8, float8, sqls.criteria) IS
  'M2: like M1, looser in u and tighter in r and i.';

CREATE OR REPLACE FUNCTION sqls.m3(
  objc_type integer, lnl_u float8, lnl_g float8, lnl_r float8, lnl_i float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT objc_type = 3
     AND sqls_data.either_blue_band(sqls_data.star_l_at_most(lnl_u, c.m3_u),
                                    sqls_data.star_l_at_most(lnl_g, c.m3_g), c)
     AND (sqls_data.star_l_at_most(lnl_r, c.m3_ri) OR sqls_data.star_l_at_most(lnl_i, c.m3_ri))
$$;
COMMENT ON FUNCTION sqls.m3(integer, float8, float8, float8, float8, sqls.criteria) IS
  'M3: an extended source that the PSF does not fit well.';

CREATE OR REPLACE FUNCTION sqls.by_morphology(
  objc_type integer, lnl_u float8, lnl_g float8, lnl_r float8, lnl_i float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.m1(objc_type, lnl_u, lnl_g, lnl_r, lnl_i, c)
      OR sqls.m2(objc_type, lnl_u, lnl_g, lnl_r, lnl_i, c)
      OR sqls.m3(objc_type, lnl_u, lnl_g, lnl_r, lnl_i, c)
$$;
COMMENT ON FUNCTION sqls.by_morphology(integer, float8, float8, float8, float8, sqls.criteria) IS
  'Morphological selection: M1, M2 or M3.';
