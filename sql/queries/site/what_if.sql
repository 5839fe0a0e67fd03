-- The candidates under other thresholds (a) beside those under the paper's (b).
SELECT name, b.name IS NULL AS gained, a.name IS NULL AS lost,
       coalesce(a.redshift, b.redshift) AS redshift, coalesce(a.i_cor, b.i_cor) AS i_cor,
       coalesce(a.separation, b.separation) AS separation, coalesce(a.verdict, b.verdict) AS verdict,
       coalesce(a.by_morphology, b.by_morphology) AS by_morphology,
       coalesce(a.by_color, b.by_color) AS by_color
FROM sqls.select_candidates(%(release)s, jsonb_populate_record(NULL::sqls.criteria, %(criteria)s::jsonb)) a
FULL JOIN (SELECT * FROM sqls.candidates WHERE release = %(release)s) b USING (name)
ORDER BY coalesce(a.verdict, b.verdict) = 'lens' IS NOT TRUE, name
