CREATE OR REPLACE VIEW sqls.fits AS
SELECT r.name AS release, f.name, f.band, f.status, f.separation, f.separation_err,
       f.delta_mag, f.delta_mag_err, f.position_angle, f.position_angle_err,
       f.chi2_single, f.chi2_double, f.dof, f.note, f.source, f.recorded_at, f.is_current,
       f.id AS entry
FROM sqls_data.releases r
JOIN sqls_data.fits f ON f.release = r.id;
COMMENT ON VIEW sqls.fits IS 'Every two-PSF fit ever recorded. S1 judges the current ones in u and i.';

CREATE OR REPLACE VIEW sqls.fit_stamps AS
SELECT r.name AS release, f.name, f.band, f.stamp_data, f.stamp_model, f.stamp_residual
FROM sqls_data.releases r
JOIN sqls_data.fits f ON f.release = r.id
WHERE f.is_current AND f.stamp_data IS NOT NULL;
COMMENT ON VIEW sqls.fit_stamps IS 'The pixels of the current fits that `sqls fit` made.';

CREATE OR REPLACE VIEW sqls.followup AS
SELECT r.name AS release, v.name, v.verdict, v.note, v.reference, v.given_name, v.matched_by,
       v.source, v.recorded_at, v.is_current, v.id AS entry
FROM sqls_data.releases r
JOIN sqls_data.verdicts v ON v.release = r.id;
COMMENT ON VIEW sqls.followup IS 'Every follow-up verdict ever recorded.';
