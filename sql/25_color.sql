-- Color selection of one pair. Real and simulated pairs are both judged here.

CREATE OR REPLACE FUNCTION sqls.color_rules(
  separation float8, delta_i float8, objc_type integer,
  d_ug float8, d_gr float8, d_ri float8, d_iz float8,
  sigma_ug float8, sigma_gr float8, sigma_ri float8, sigma_iz float8,
  c sqls.criteria DEFAULT sqls.paper_criteria()
) RETURNS TABLE (
  tolerance_ug float8, tolerance_gr float8, tolerance_ri float8, tolerance_iz float8,
  is_companion boolean, c1 boolean, c2 boolean, selected boolean
) LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT t_ug, t_gr, t_ri, t_iz, is_companion, c1, c2, is_companion AND (c1 OR c2)
  FROM (
    SELECT t_ug, t_gr, t_ri, t_iz,
           sqls.is_companion(theta, delta_i, objc_type, c) AS is_companion,
           sqls.c1(ug, gr, ri, iz, t_ug, t_gr, t_ri, t_iz) AS c1,
           sqls.c2(ug, gr, ri, iz, t_ug, t_gr, t_ri, t_iz, c) AS c2
    FROM (
      SELECT separation AS theta, d_ug AS ug, d_gr AS gr, d_ri AS ri, d_iz AS iz,
             sqls.color_tolerance(separation, sigma_ug, c.tolerance_ug, c) AS t_ug,
             sqls.color_tolerance(separation, sigma_gr, c.tolerance_gr, c) AS t_gr,
             sqls.color_tolerance(separation, sigma_ri, c.tolerance_ri, c) AS t_ri,
             sqls.color_tolerance(separation, sigma_iz, c.tolerance_iz, c) AS t_iz
      OFFSET 0  -- Computes each value once; C2 would repeat it dozens of times.
    ) inputs
  ) rules
$$;
COMMENT ON FUNCTION sqls.color_rules IS
  'Color selection of one pair: its tolerances, and whether it is a companion that passes C1 or '
  'C2. A flag is NULL where missing photometry leaves it undecided.';
