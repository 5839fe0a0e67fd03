SELECT CASE WHEN lens = 'double' THEN lens ELSE 'quad' END AS lens, separation, sum(n)::bigint AS n,
       round(avg(total)::numeric, 3) AS total, round(avg(morphology)::numeric, 3) AS morphology,
       round(avg(color)::numeric, 3) AS color, round(avg(both_methods)::numeric, 3) AS both_methods
FROM {completeness} c
WHERE lens <> 'double' OR sqls_data.is_sample_row(log_flux_ratio)
GROUP BY 1, 2 ORDER BY 1, 2
