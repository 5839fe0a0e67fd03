CREATE OR REPLACE VIEW sqls.objects AS
SELECT o.release, o.objid, o.ra, o.dec, o.run, o.camcol, o.field, o.is_primary, o.objc_type,
       o.psf_mag_u, o.psf_mag_g, o.psf_mag_r, o.psf_mag_i, o.psf_mag_z,
       o.psf_err_u, o.psf_err_g, o.psf_err_r, o.psf_err_i, o.psf_err_z,
       o.star_lnl_u, o.star_lnl_g, o.star_lnl_r, o.star_lnl_i, o.extinction_i, o.psf_width,
       o.objid::text AS objid_text
FROM sqls_data.current_objects o;
COMMENT ON VIEW sqls.objects IS
  'Every loaded object. Only primary ones take part in rules. sqls.photometry has the bands other than ugriz.';

CREATE OR REPLACE VIEW sqls.fields AS
SELECT f.release, f.run, f.camcol, f.field, f.psf_width_i AS psf_width
FROM sqls_data.current_fields f;
COMMENT ON VIEW sqls.fields IS 'Every loaded imaging field with its seeing.';

CREATE OR REPLACE VIEW sqls.loads AS
SELECT r.name AS release, l.id AS load, l.loaded_at, l.loaded_by, l.version, f.kind, f.path,
       f.sha256, f.bytes, f.options, f.rows_read, f.rows_kept, f.rows_rejected,
       f.radius AS sweep_radius, f.replaced,
       CASE WHEN f.kind IN ('s1', 'followup', 'known-lenses') THEN l.undone_at END AS undone_at,
       f.address, f.query, f.downloaded_at, f.rows_merged,
       f.rows_read - f.rows_kept - f.rows_rejected - coalesce(f.rows_merged, 0) AS rows_passed_over
FROM sqls_data.releases r
JOIN sqls_data.loads l ON l.release = r.id
JOIN sqls_data.files f ON f.load = l.id;
COMMENT ON VIEW sqls.loads IS 'The record of every file that was loaded.';

CREATE OR REPLACE VIEW sqls.releases AS
SELECT r.name AS release,
       (SELECT count FROM sqls_data.counts WHERE release = r.id AND step = 'quasars') AS n_quasars,
       (SELECT count FROM sqls_data.counts WHERE release = r.id AND step = 'source_sample')
         AS n_source,
       (SELECT count(*) FROM sqls.candidates WHERE release = r.name) AS n_candidates,
       (SELECT count(*) FROM sqls.candidates WHERE release = r.name AND verdict = 'lens') AS n_lens,
       (SELECT max(loaded_at) FROM sqls_data.loads WHERE release = r.id) AS loaded_at,
       (SELECT count(*) FROM sqls_data.not_judged WHERE release = r.name) AS n_not_judged,
       (SELECT count(*) FROM sqls_data.verdicts
        WHERE release = r.id AND is_current AND verdict = 'lens'
          AND sqls_data.is_shown(release, name)) AS n_lens_verdicts
FROM sqls_data.releases r;
COMMENT ON VIEW sqls.releases IS 'A summary of each release.';

CREATE OR REPLACE VIEW sqls.pictures AS
SELECT r.name AS release, p.name, p.ra, p.dec, p.width, p.address, p.jpeg, p.is_cut
FROM sqls_data.releases r
JOIN sqls_data.pictures p ON p.release = r.id,
-- A replaced catalog may have given the name to a quasar elsewhere.
LATERAL (SELECT ra, dec FROM sqls.quasars WHERE (release, name) = (r.name, p.name) LIMIT 1) q
WHERE sqls_data.at_most(sqls.separation(p.ra, p.dec, q.ra, q.dec), sqls_data.same_place_radius());
COMMENT ON VIEW sqls.pictures IS
  'The pictures of candidates, fetched or cut from frames, north up and east left.';
