-- For each quasar file, compares the quasars' i_cor with the dereddened PSF magnitude of their own
-- objects, for some quasars or all. The results are medians: typical of the difference, scatter of
-- its absolute value, and scatter_otherwise of its absolute value had --dereddened been set the
-- other way.
-- UNION ALL and GROUP BY replace a join, which the planner might run as a nested loop.
WITH both_sides AS (
  SELECT name, origin >> 32 AS file, is_dereddened, NULL AS objc_type, NULL AS a_i, NULL AS difference
  FROM sqls_data.quasars WHERE (release, part) = ({release}, {quasars}) AND {which}
  UNION ALL
  SELECT name, NULL, NULL, objc_type, coalesce(extinction_i, 0),
         i_cor - (psf_mag_i - coalesce(extinction_i, 0))
  FROM sqls_data.matches
  WHERE (release, part) = ({release}, {matches}) AND {which} AND objid IS NOT NULL AND NOT is_own_magnitude
    AND (extinction_i IS NOT NULL OR extinction_source <> 'dereddened')
), compared AS (
  SELECT max(file) AS file, bool_or(is_dereddened) IS TRUE AS is_dereddened,
         max(objc_type) = 3 AS is_extended, max(a_i) AS a_i, max(difference) AS difference
  FROM both_sides GROUP BY name HAVING count(difference) > 0
)
SELECT file, is_dereddened, count(*) AS n,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY difference) AS typical,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(difference)) AS scatter,
       percentile_cont(0.5) WITHIN GROUP (
         ORDER BY abs(difference + CASE WHEN is_dereddened THEN -a_i ELSE a_i END)) AS scatter_otherwise,
       count(*) FILTER (WHERE is_extended) AS n_extended,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY difference) FILTER (WHERE is_extended)
         AS typical_extended
FROM compared GROUP BY 1, 2 ORDER BY 1
