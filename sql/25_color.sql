-- Color selection of one pair. Real and simulated pairs are both judged here, in two steps: the
-- tolerances, then the rules. A caller puts OFFSET 0 between them, so that each value is computed
-- once; C2 would repeat it dozens of times.

CREATE OR REPLACE FUNCTION sqls_data.color_tolerances(
  separation float8, sigma_ug float8, sigma_gr float8, sigma_ri float8, sigma_iz float8,
  c sqls.criteria
) RETURNS TABLE (t_ug float8, t_gr float8, t_ri float8, t_iz float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT sqls.color_tolerance(separation, sigma_ug, c.tolerance_ug, c),
         sqls.color_tolerance(separation, sigma_gr, c.tolerance_gr, c),
         sqls.color_tolerance(separation, sigma_ri, c.tolerance_ri, c),
         sqls.color_tolerance(separation, sigma_iz, c.tolerance_iz, c)
$$;

CREATE OR REPLACE FUNCTION sqls_data.color_flags(
  separation float8, delta_i float8, objc_type integer,
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  t_ug float8, t_gr float8, t_ri float8, t_iz float8, c sqls.criteria
) RETURNS TABLE (is_companion boolean, c1 boolean, c2 boolean, selected boolean)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT is_companion, c1, c2, is_companion AND (c1 OR c2)
  FROM (SELECT sqls.is_companion(separation, delta_i, objc_type, c) AS is_companion,
               sqls_data.c1_in_bands(d_ug, d_gr, d_ri, d_iz, t_ug, t_gr, t_ri, t_iz, c) AS c1,
               sqls.c2(d_ug, d_gr, d_ri, d_iz, t_ug, t_gr, t_ri, t_iz, c) AS c2) rules
$$;

CREATE OR REPLACE FUNCTION sqls.color_rules(
  separation float8, delta_i float8, objc_type integer,
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  sigma_ug float8, sigma_gr float8, sigma_ri float8, sigma_iz float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS TABLE (
  tolerance_ug float8, tolerance_gr float8, tolerance_ri float8, tolerance_iz float8,
  is_companion boolean, c1 boolean, c2 boolean, selected boolean
) LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT t_ug, t_gr, t_ri, t_iz, flags.*
  FROM (SELECT separation AS theta, d_ug AS ug, d_gr AS gr, d_ri AS ri, d_iz AS iz, tolerances.*
        FROM sqls_data.color_tolerances(separation, sigma_ug, sigma_gr, sigma_ri, sigma_iz, c) tolerances
        OFFSET 0) inputs,
       sqls_data.color_flags(theta, delta_i, objc_type, ug, gr, ri, iz, t_ug, t_gr, t_ri, t_iz, c) flags
$$;
COMMENT ON FUNCTION sqls.color_rules(
  float8, float8, integer, float8, float8, float8, float8, float8, float8, float8, float8, sqls.criteria
) IS
  'Color selection of one pair: its tolerances, and whether it is a companion that passes C1 or '
  'C2. A flag is NULL where missing photometry leaves it undecided.';
