-- The candidates, and the known lenses among the quasars, in bins of 0.1 dex. The first takes all below it.
SELECT greatest(floor(10 * log(greatest(separation, 0.1)) + 1e-6), -5)::integer AS bin,
       count(*) FILTER (WHERE is_candidate) AS candidates,
       count(*) FILTER (WHERE by_morphology) AS by_morphology, count(*) FILTER (WHERE by_color) AS by_color,
       count(*) FILTER (WHERE verdict = 'lens') AS lenses, count(*) FILTER (WHERE NOT is_candidate) AS known
FROM (SELECT separation, true AS is_candidate, by_morphology AND s1 IS DISTINCT FROM 'fail' AS by_morphology,
             by_color, verdict
      FROM {candidates} c
      UNION ALL
      SELECT separation, false, NULL, NULL, NULL FROM {recovery} k WHERE name IS NOT NULL) every_row
WHERE separation IS NOT NULL
GROUP BY 1
