-- A band is done when it has a usable fit, or one of ours, which would only fail the same way again.
SELECT q.name, q.ra, q.dec, q.run, q.camcol, q.field, c.companion_separation,
       coalesce(q.own_ra, q.ra) AS own_ra, coalesce(q.own_dec, q.dec) AS own_dec,
       ARRAY(SELECT band FROM unnest(%(bands)s::text[]) band WHERE %(again)s OR NOT EXISTS (
         SELECT FROM sqls.fits f WHERE (f.release, f.name, f.band) = (q.release, q.name, band.band)
           AND f.is_current AND (f.status = 'ok' OR starts_with(f.source, %(ours)s)))) AS bands
FROM sqls_data.current_matches q LEFT JOIN {selection} c USING (release, name)
WHERE q.release = %(release)s AND q.name = ANY (%(names)s)
