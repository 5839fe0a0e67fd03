-- The keys of several JSON objects in one. The last value of each key wins.
CREATE OR REPLACE AGGREGATE sqls_data.latest_of(jsonb) (sfunc = jsonb_concat, stype = jsonb);

-- In km/s, between two quasars at nearly one redshift, as in Hennawi et al. (2006).
CREATE OR REPLACE FUNCTION sqls.velocity_difference(redshift float8, companion_redshift float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT 299792.458 * abs(companion_redshift - redshift) / (1 + (redshift + companion_redshift) / 2)
$$;
COMMENT ON FUNCTION sqls.velocity_difference IS
  'The difference of two redshifts in km/s, in the frame of their mean: c |z2 - z1| / (1 + z).';

CREATE OR REPLACE FUNCTION sqls_data.entry_state(withdrawn text, match_state text, is_current boolean)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN withdrawn IS NOT NULL THEN withdrawn
              WHEN match_state <> 'found' THEN 'no quasar'
              WHEN is_current THEN 'current'
              ELSE 'superseded' END
$$;

CREATE OR REPLACE VIEW sqls.fits AS
SELECT r.name AS release, f.name, f.band, f.status, f.separation, f.separation_err,
       f.delta_mag, f.delta_mag_err, f.position_angle, f.position_angle_err,
       f.chi2_single, f.chi2_double, f.dof, f.note, f.source, f.recorded_at, f.is_current,
       f.id AS entry, sqls_data.entry_state(f.withdrawn, f.match_state, f.is_current) AS state,
       f.withdrawn_at, f.load, f.carried_from,
       p.recorded_name, p.ra AS recorded_ra, p.dec AS recorded_dec
FROM sqls_data.releases r
JOIN sqls_data.fits f ON f.release = r.id
LEFT JOIN LATERAL (SELECT * FROM sqls_data.places WHERE id = f.place LIMIT 1) p ON true;
COMMENT ON VIEW sqls.fits IS 'Every two-PSF fit ever recorded. S1 judges the current ones in u and i.';

CREATE OR REPLACE VIEW sqls.fit_stamps AS
SELECT r.name AS release, f.name, f.band, f.stamp_data, f.stamp_model, f.stamp_residual,
       f.stamp_to_sky, f.stamp_sources
FROM sqls_data.releases r
JOIN sqls_data.fits f ON f.release = r.id
WHERE f.is_current AND f.stamp_data IS NOT NULL;
COMMENT ON VIEW sqls.fit_stamps IS 'The pixels of the current fits that `sqls fit` made.';

CREATE OR REPLACE VIEW sqls.followup AS
SELECT r.name AS release, v.name, v.verdict, v.note, v.reference, v.given_name, v.matched_by,
       v.source, v.recorded_at, v.is_current, v.id AS entry,
       v.grade, v.given_by, v.recorded_by,
       sqls_data.entry_state(v.withdrawn, v.match_state, v.is_current) AS state,
       v.withdrawn_at, v.load, v.carried_from,
       p.recorded_name, p.ra AS recorded_ra, p.dec AS recorded_dec,
       v.separation AS image_separation, v.flux_ratio, v.lens_redshift, v.n_images,
       v.pair, v.companion_redshift,
       (SELECT sqls.velocity_difference(q.redshift, v.companion_redshift) FROM sqls_data.current_matches q
        WHERE v.companion_redshift IS NOT NULL AND v.match_state = 'found'
          AND (q.release, q.name) = (r.name, v.name)) AS velocity_difference,
       (SELECT string_agg(item, ' ' ORDER BY item) FROM jsonb_object_keys(v.stated) item) AS stated_items,
       v.given_at, v.history_rank
FROM sqls_data.releases r
JOIN sqls_data.verdicts v ON v.release = r.id AND sqls_data.is_shown(v.release, v.name)
LEFT JOIN LATERAL (SELECT * FROM sqls_data.places WHERE id = v.place LIMIT 1) p ON true;
COMMENT ON VIEW sqls.followup IS
  'Every follow-up verdict ever recorded. What an entry leaves blank stays as the one before had it.';

CREATE OR REPLACE VIEW sqls.known_lenses AS
SELECT r.name AS release, k.name AS lens, k.ra, k.dec, k.separation, k.reference, k.source,
       k.recorded_at, k.is_current, k.id AS entry,
       sqls_data.entry_state(k.withdrawn, 'found', k.is_current) AS state, k.withdrawn_at, k.load,
       k.flux_ratio, k.lens_redshift, k.n_images, k.lens_redshift_kind
FROM sqls_data.releases r
JOIN sqls_data.known_lenses k ON k.release = r.id;
COMMENT ON VIEW sqls.known_lenses IS
  'Every known lens ever listed, with its corrections. sqls.recovery has the current ones.';
