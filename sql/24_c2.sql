-- C2, for images that differ by reddening: Oguri et al. (2006), equations 8 and 9.

-- Equation 9: x1, y1, x2 and y2 of the planes (u-g, g-r), (g-r, r-i) and (r-i, i-z).
CREATE OR REPLACE FUNCTION sqls_data.c2_corner(plane integer, k integer)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (ARRAY[[0.3, 0.4, 0.4, 0.4],
                [0.2, 0.2, 0.4, 0.1],
                [0.1, 0.2, 0.4, 0.1]]::float8[])[plane][k]
$$;

-- Equation 8 in one color plane; dx and dy are the tolerances of x and y.
CREATE OR REPLACE FUNCTION sqls_data.c2_edges(
  x float8, y float8, dx float8, dy float8, x1 float8, y1 float8, x2 float8, y2 float8
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.above(y, -dy / nullif(dx, 0) * x - dy)
     AND sqls_data.below(y, (y2 - y1 - dy) / (x2 - x1 + dx) * (x - x1) + y1 + dy)
     AND sqls_data.above(y, (y2 + dy) / (x2 + dx) * x - dy)
     AND sqls_data.below(y, (y1 + dy) / (x1 + dx) * (x + dx))
$$;

CREATE OR REPLACE FUNCTION sqls_data.c2_plane(plane integer, x float8, y float8, dx float8, dy float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.c2_edges(x, y, dx, dy,
    sqls_data.c2_corner(plane, 1), sqls_data.c2_corner(plane, 2),
    sqls_data.c2_corner(plane, 3), sqls_data.c2_corner(plane, 4))
$$;

-- All three planes for one sign of D, but for those with a band that the criteria leave out.
CREATE OR REPLACE FUNCTION sqls_data.c2_one_sign(
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  t_ug float8, t_gr float8, t_ri float8, t_iz float8, c sqls.criteria
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (NOT sqls_data.band_counts('u', c) OR sqls_data.below(d_ug, c.c2_ug_max + t_ug))
     AND (NOT sqls_data.band_counts('u', c) OR sqls_data.c2_plane(1, d_ug, d_gr, t_ug, t_gr))
     AND (NOT sqls_data.band_counts('g', c) OR sqls_data.c2_plane(2, d_gr, d_ri, t_gr, t_ri))
     AND (NOT sqls_data.band_counts('z', c) OR sqls_data.c2_plane(3, d_ri, d_iz, t_ri, t_iz))
$$;

CREATE OR REPLACE FUNCTION sqls.c2(
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  tolerance_ug float8 DEFAULT (sqls.paper_criteria()).tolerance_ug,
  tolerance_gr float8 DEFAULT (sqls.paper_criteria()).tolerance_gr,
  tolerance_ri float8 DEFAULT (sqls.paper_criteria()).tolerance_ri,
  tolerance_iz float8 DEFAULT (sqls.paper_criteria()).tolerance_iz,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.c2_one_sign( d_ug,  d_gr,  d_ri,  d_iz,
                               tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz, c)
      OR sqls_data.c2_one_sign(-d_ug, -d_gr, -d_ri, -d_iz,
                               tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz, c)
$$;
COMMENT ON FUNCTION sqls.c2 IS
  'C2, equation 8: the colors differ along a reddening vector, whichever image is the redder.';

CREATE OR REPLACE FUNCTION sqls.c2_region(plane integer, dx float8, dy float8)
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT ARRAY[[-dx, 0], [0, -dy],
               [sqls_data.c2_corner(plane, 3) + dx, sqls_data.c2_corner(plane, 4)],
               [sqls_data.c2_corner(plane, 1), sqls_data.c2_corner(plane, 2) + dy]]
$$;
COMMENT ON FUNCTION sqls.c2_region(integer, float8, float8) IS
  'For plots: the four corners where the edges of C2 meet in color plane 1, 2 or 3, for the '
  'tolerances dx and dy. The cut on D(u-g) comes on top.';
