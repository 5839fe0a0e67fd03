SELECT separation, log_flux_ratio, total FROM {completeness} c WHERE lens = 'double'
