INSERT INTO sqls_data.gaia
SELECT source_id, ra, dec, epoch, parallax, parallax_error, pmra, pmra_error, pmdec, pmdec_error, g_mag,
       %(release)s
FROM gaia_read ORDER BY origin
ON CONFLICT DO NOTHING
