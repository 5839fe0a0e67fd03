-- Which neighbors may be a second image: Oguri et al. (2006), sections 3.2 and 6.

CREATE OR REPLACE FUNCTION sqls.in_search_radius(
  separation float8, c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.below(separation, c.separation_max)
$$;
COMMENT ON FUNCTION sqls.in_search_radius IS 'Pair matching: closer than 20.1 arcsec.';

CREATE OR REPLACE FUNCTION sqls.is_companion(
  separation float8, delta_i float8, objc_type integer,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.in_search_radius(separation, c)
     AND sqls_data.below(abs(delta_i), c.delta_i_max)
     AND (objc_type = 6
          OR objc_type = 3 AND sqls_data.at_most(separation, c.extended_separation_max))
$$;
COMMENT ON FUNCTION sqls.is_companion(float8, float8, integer, sqls.criteria) IS
  'Companion: inside the search radius, within 1.3 mag in i, and a point source, or extended '
  'and within 7 arcsec.';
