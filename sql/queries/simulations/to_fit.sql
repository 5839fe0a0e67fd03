-- For each run, the systems that morphology selects and that have no fit yet.
SELECT (system - 1) / %(per_run)s + 1, array_agg(system ORDER BY system)
FROM sqls_data.systems s, sqls.criteria c
WHERE simulation = %(id)s AND c.name = %(criteria)s AND is_fitted IS NULL
  AND sqls.by_morphology(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c)
GROUP BY 1 ORDER BY 1
