SELECT m.*, (f.blue).separation AS theta_blue, (f.red).separation AS theta_red,
       (f.blue).delta_mag AS dm_blue, (f.red).delta_mag AS dm_red,
       (f.red).chi2_single - (f.red).chi2_double AS delta_chi2,
       sqls_data.passes_redshift_cut(m, c) AS redshift_ok,
       sqls.in_magnitude_range(mag_cor, c) AS magnitude_ok,
       sqls.has_good_seeing(psf_width, c) AS seeing_ok,
       sqls_data.is_source(m, c) IS TRUE AS is_source,
       sqls_data.has_neighbors_loaded(fetched_radius, is_in_own_files, swept_radius, c)
         AS has_neighbors_loaded,
       sqls.m1(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) AS m1_ok,
       sqls.m2(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) AS m2_ok,
       sqls.m3(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) AS m3_ok,
       sqls_data.by_morphology(m, c) AS morphology_ok
FROM sqls_data.releases r
JOIN {criteria} c ON r.name = %(release)s
JOIN sqls_data.current_matches m ON m.release = %(release)s AND m.name = %(name)s
LEFT JOIN sqls_data.s1_fits(r, m.name, c) f ON true
