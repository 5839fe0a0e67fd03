-- The primary objects around a target, in arcsec east and north of it. One with a proper motion
-- from Gaia is moved to its position on the night; `year` says when each position holds.
SELECT o.objid, o.objc_type, sqls_data.reference_mag(ROW(o.*)::sqls_data.objects, r) AS mag, there.*, apart.*,
       apart.distance * sind(apart.angle) AS east, apart.distance * cosd(apart.angle) AS north
FROM sqls_data.release_named(%(release)s) r
CROSS JOIN LATERAL (
  SELECT * FROM sqls_data.current_objects o
  WHERE o.release = %(release)s AND sqls.within(%(ra)s, %(dec)s, o.ra, o.dec, %(radius)s)
  ORDER BY sqls.separation(%(ra)s, %(dec)s, o.ra, o.dec), o.objid OFFSET 0) o
LEFT JOIN LATERAL (
  SELECT tonight.*
  FROM unnest(sqls_data.gaia_around(r, o.ra, o.dec, sqls_data.gaia_margin())) g,
       sqls_data.moved_to(g, sqls_data.survey_epoch(r, o.run)) seen, sqls_data.moved_to(g, %(year)s) tonight
  WHERE o.objc_type = 6 AND g.pmra IS NOT NULL
    AND sqls.separation(o.ra, o.dec, seen.ra, seen.dec) <= sqls_data.gaia_match_radius()
  ORDER BY sqls.separation(o.ra, o.dec, seen.ra, seen.dec) LIMIT 1) gaia ON true,
LATERAL (SELECT coalesce(gaia.ra, o.ra) AS ra, coalesce(gaia.dec, o.dec) AS dec, gaia.ra IS NOT NULL AS is_moved,
                CASE WHEN gaia.ra IS NULL THEN sqls_data.survey_epoch(r, o.run) ELSE %(year)s END AS year) there,
LATERAL (SELECT sqls.separation(%(ra)s, %(dec)s, there.ra, there.dec) AS distance,
                coalesce(sqls.position_angle(%(ra)s, %(dec)s, there.ra, there.dec), 0) AS angle) apart
WHERE o.is_primary
