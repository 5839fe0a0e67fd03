-- The radio cut: Inada et al. (2008). Lensing keeps the ratio of radio to optical flux, so a radio
-- source's second image must be in FIRST too. It is off unless the criteria set radio_flux_min.

-- A flux is the peak in mJy, and NULL where FIRST has no source.
CREATE OR REPLACE FUNCTION sqls.fails_radio_cut(
  separation float8, quasar_flux float8, companion_flux float8, c sqls.criteria
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (sqls_data.above(separation, 6)
          AND num_nonnulls(quasar_flux, companion_flux) = 1
          AND sqls_data.at_least(coalesce(quasar_flux, companion_flux), c.radio_flux_min)) IS TRUE
$$;
COMMENT ON FUNCTION sqls.fails_radio_cut IS
  'Radio cut: in a pair wider than 6 arcsec, one member is a bright FIRST source and the other is none.';

-- The flux of the source within 2 arcsec. It is 0 for one that may be a sidelobe or has no flux: such
-- a source rejects nothing, but does count as a second image.
CREATE OR REPLACE FUNCTION sqls_data.radio_flux_at(release_id integer, ra0 float8, dec0 float8)
RETURNS float8 LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_seqscan = off SET jit = off AS $$
BEGIN
  RETURN (SELECT max(CASE WHEN sidelobe_probability > 0.5 THEN 0 ELSE coalesce(peak_flux, 0) END)
          FROM sqls_data.radio
          WHERE release = release_id AND dec BETWEEN dec0 - 0.001 AND dec0 + 0.001
            AND sqls_data.at_most(sqls.separation(ra0, dec0, ra, dec), 2));
END $$;

CREATE OR REPLACE VIEW sqls.radio AS
SELECT r.name AS release, s.ra, s.dec, s.peak_flux, s.sidelobe_probability
FROM sqls_data.releases r JOIN sqls_data.radio s ON s.release = r.id;
COMMENT ON VIEW sqls.radio IS 'The FIRST sources that were loaded for the radio cut.';
