-- For each loaded primary object, the nearest incoming one of another reduction within 1 arcsec.
CREATE TEMP TABLE same_objects AS
SELECT DISTINCT ON (s.objid) s.objid AS loaded, i.objid AS incoming,
       ((s.run, s.camcol, s.field) = (i.run, i.camcol, i.field)) IS TRUE AS is_same_image
FROM incoming i, sqls.objects_near(%(name)s, i.ra, i.dec, 1) s
WHERE i.is_primary AND s.is_primary AND s.objid >> 48 <> i.objid >> 48
ORDER BY s.objid, sqls.separation(i.ra, i.dec, s.ra, s.dec), i.objid
