SELECT separation, avg(total) AS total,
       sqls_data.at_least(separation, (sqls.sample_limits()).separation_min) AS in_sample
FROM {completeness} c
WHERE sqls_data.is_sample_row(log_flux_ratio) IS NOT FALSE
GROUP BY 1 ORDER BY 1
