UPDATE sqls_data.systems s
SET is_fitted = true, s1_theta_u = f.s1_theta_u, s1_theta_i = f.s1_theta_i, s1_dm_u = f.s1_dm_u,
    s1_dm_i = f.s1_dm_i, s1_delta_chi2 = f.s1_delta_chi2
FROM jsonb_populate_recordset(NULL::sqls_data.systems, %(fits)s) f
WHERE s.simulation = %(id)s AND s.system = f.system AND s.system BETWEEN %(first)s AND %(last)s
