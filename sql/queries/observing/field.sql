-- The primary objects around a target, and the Gaia sources that are none of them, in arcsec east and
-- north of it. One with a proper motion is moved to its position on the night. `year` says when each
-- position holds.
WITH r AS MATERIALIZED (
  SELECT r FROM sqls_data.release_named(%(release)s) r
), objects AS MATERIALIZED (
  SELECT o.objid, o.objc_type, sqls_data.reference_mag(ROW(o.*)::sqls_data.objects, r.r) AS mag,
         (r.r).reference_band AS band, o.ra, o.dec, sqls_data.survey_epoch(r.r, o.run) AS year
  FROM r, (SELECT * FROM sqls_data.current_objects o
           WHERE o.release = %(release)s AND sqls.within(%(ra)s, %(dec)s, o.ra, o.dec, %(radius)s) OFFSET 0) o
  WHERE o.is_primary
), sources AS MATERIALIZED (
  SELECT g.g_mag, g.pmra IS NOT NULL AS has_motion, g.epoch, tonight.*, own.*
  FROM r, unnest(sqls_data.gaia_around(r.r, %(ra)s, %(dec)s, %(radius)s)) g
  CROSS JOIN sqls_data.moved_to(g, %(year)s) tonight
  LEFT JOIN LATERAL (
    SELECT o.objid, distance
    FROM objects o, sqls_data.moved_to(g, o.year) seen, sqls.separation(o.ra, o.dec, seen.ra, seen.dec) distance
    WHERE abs(o.dec - g.dec) < sqls_data.gaia_margin() / 3600 AND distance <= sqls_data.gaia_match_radius()
    ORDER BY distance LIMIT 1) own ON true
), everything AS (
  SELECT o.objid, o.objc_type, o.mag, o.band, coalesce(gaia.ra, o.ra) AS ra, coalesce(gaia.dec, o.dec) AS dec,
         gaia.ra IS NOT NULL AS is_moved, CASE WHEN gaia.ra IS NULL THEN o.year ELSE %(year)s END AS year
  FROM objects o
  LEFT JOIN LATERAL (SELECT ra, dec FROM sources WHERE objid = o.objid AND has_motion AND o.objc_type = 6
                     ORDER BY distance LIMIT 1) gaia ON true
  UNION ALL
  -- A source without a proper motion may be a galaxy.
  SELECT NULL, CASE WHEN has_motion THEN 6 END, g_mag, 'G', ra, dec, has_motion,
         CASE WHEN has_motion THEN %(year)s ELSE epoch END
  FROM sources WHERE objid IS NULL
)
SELECT everything.*, apart.*, distance * sind(angle) AS east, distance * cosd(angle) AS north
FROM everything,
LATERAL (SELECT sqls.separation(%(ra)s, %(dec)s, ra, dec) AS distance,
                coalesce(sqls.position_angle(%(ra)s, %(dec)s, ra, dec), 0) AS angle) apart
ORDER BY distance, objid
