SELECT m.*, f.theta_u, f.theta_i, f.dm_u, f.dm_i, f.delta_chi2_i,
       sqls.in_redshift_range(redshift, c) AS redshift_ok,
       sqls.in_magnitude_range(i_cor, c) AS magnitude_ok,
       sqls.has_good_seeing(psf_width, c) AS seeing_ok,
       sqls.is_source(redshift, i_cor, psf_width, c) IS TRUE AS is_source,
       sqls_data.has_neighbors_loaded(fetched_radius, is_in_own_files, swept_radius, c)
         AS has_neighbors_loaded,
       sqls.m1(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) AS m1_ok,
       sqls.m2(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) AS m2_ok,
       sqls.m3(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, c) AS m3_ok
FROM sqls_data.releases r
JOIN {criteria} c ON r.name = %(release)s
JOIN sqls_data.current_matches m ON m.release = r.name AND m.name = %(name)s
LEFT JOIN sqls_data.s1_inputs f ON sqls_data.same_release(f.release, r.id) AND f.name = m.name
