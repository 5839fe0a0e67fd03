-- Which neighbors may be a second image: Oguri et al. (2006), sections 3.2 and 6.

CREATE OR REPLACE FUNCTION sqls.in_search_radius(
  separation float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.below(separation, c.separation_max)
$$;
COMMENT ON FUNCTION sqls.in_search_radius IS 'Pair matching: closer than 20.1 arcsec.';

-- The largest difference in the reference band, which is i in SDSS.
CREATE OR REPLACE FUNCTION sqls_data.delta_mag_limit(c sqls.criteria)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT coalesce(c.delta_mag_max, c.delta_i_max) $$;

CREATE OR REPLACE FUNCTION sqls.is_companion(
  separation float8, delta_i float8, objc_type integer,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.in_search_radius(separation, c)
     AND sqls_data.below(abs(delta_i), sqls_data.delta_mag_limit(c))
     AND (objc_type = 6
          OR objc_type = 3 AND sqls_data.at_most(separation, c.extended_separation_max))
$$;
COMMENT ON FUNCTION sqls.is_companion(float8, float8, integer, sqls.criteria) IS
  'Companion: inside the search radius, within 1.3 mag in i, and a point source, or extended '
  'and within 7 arcsec.';

-- The same in any survey. `is_star` is Gaia's verdict; a source without astrometry is kept.
CREATE OR REPLACE FUNCTION sqls_data.is_companion(
  separation float8, delta_mag float8, objc_type integer, is_star boolean, c sqls.criteria
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE
    WHEN sqls_data.is_sdss(c) THEN sqls.is_companion(separation, delta_mag, objc_type, c)
    -- Other surveys have only the two types. An unknown one does not matter where both are allowed.
    ELSE (sqls.is_companion(separation, delta_mag, objc_type, c) OR sqls.is_companion(separation, delta_mag, 3, c))
         AND (c.reject_stars AND is_star) IS NOT TRUE END
$$;
