SELECT redshift, i_cor, psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z
FROM sqls.quasars q, sqls.criteria c
WHERE release = %s AND c.name = %s AND sqls_data.is_source(q, c)
  AND (psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z) IS NOT NULL AND redshift > 0
ORDER BY q.name
