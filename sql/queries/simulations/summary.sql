SELECT lens_type AS lens, separation, n,
       round(total::numeric, 3) AS total, round(morphology::numeric, 3) AS morphology,
       round(color::numeric, 3) AS color, round(both_methods::numeric, 3) AS both_methods,
       round(total_err::numeric, 3) AS total_err, round(before_s1::numeric, 3) AS before_s1,
       round(kept_by_s1::numeric, 3) AS kept_by_s1, round(kept_by_s1_err::numeric, 3) AS kept_by_s1_err
FROM {means} m
WHERE lens_type IN ('double', 'quad') AND separation IS NOT NULL
ORDER BY 1, 2
