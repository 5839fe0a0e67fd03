-- The candidates that still need a telescope.
SELECT c.*, q.psf_mag_g, q.psf_mag_r, q.psf_mag_i, f.grade, f.note,
       sqls.gaia_advice(c.release, c.name, c.companion_objid, {criteria}) AS gaia
FROM (SELECT * FROM {candidates} c WHERE NOT sqls_data.is_decisive(verdict) OFFSET 0) c
CROSS JOIN LATERAL (SELECT * FROM sqls.quasars WHERE (release, name) = (c.release, c.name COLLATE "C") LIMIT 1) q
LEFT JOIN LATERAL (SELECT grade, note FROM sqls.followup
                   WHERE (release, name) = (c.release, c.name COLLATE "C") AND is_current LIMIT 1) f ON true
