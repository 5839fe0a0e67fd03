INSERT INTO sqls_data.radio
SELECT DISTINCT ON (dec, ra) %(release)s, ra, dec, peak_flux, sidelobe_probability
FROM radio_read ORDER BY dec, ra, origin
ON CONFLICT (release, dec, ra) DO UPDATE
SET peak_flux = coalesce(excluded.peak_flux, radio.peak_flux),
    sidelobe_probability = coalesce(excluded.sidelobe_probability, radio.sidelobe_probability)
WHERE %(update)s
