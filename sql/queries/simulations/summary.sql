SELECT lens_type AS lens, separation, n, round(total::numeric, 3) AS total,
       round(morphology::numeric, 3) AS morphology, round(color::numeric, 3) AS color,
       round(both_methods::numeric, 3) AS both_methods
FROM sqls.completeness_by_type
WHERE simulation = %s AND lens_type IN ('double', 'quad')
ORDER BY 1, 2
