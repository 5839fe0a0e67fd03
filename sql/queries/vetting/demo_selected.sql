SELECT *, (SELECT coalesce(json_agg(near), '[]') FROM (
  SELECT o.objid, o.ra, o.dec, o.psf_mag_u, o.psf_mag_i, sqls.separation(s.ra, s.dec, o.ra, o.dec) AS distance
  FROM sqls.objects_near(s.release, s.ra, s.dec, 30) o
  WHERE o.is_primary AND o.objid IS DISTINCT FROM s.objid) near) AS neighbors
FROM sqls.selection s JOIN sqls.quasars USING (release, name)
WHERE release = %s ORDER BY name
