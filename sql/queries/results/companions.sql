-- As sqls.color_differences under any criteria, for all source quasars or a sample of them.
SELECT p.*
FROM (SELECT name FROM sqls.quasars
      WHERE release = %(release)s AND sqls.is_source(redshift, i_cor, psf_width, {criteria})
      ORDER BY md5(name) LIMIT %(most)s) q,
LATERAL (SELECT * FROM sqls_data.judge_pairs(%(release)s, {criteria}) WHERE name = q.name OFFSET 0) p
WHERE p.is_companion
