-- The selected companions of some targets, the nearest first.
SELECT p.name, p.companion_objid, p.companion_ra, p.companion_dec, p.separation, p.delta_mag AS delta_m,
       sqls.position_angle(t.ra, t.dec, p.companion_ra, p.companion_dec) AS position_angle,
       p.companion_objid = t.companion_objid AND sqls_data.is_same_pair(t.separation, p.separation) AS is_listed
FROM unnest(%(name)s::text[], %(ra)s::float8[], %(dec)s::float8[], %(companion_objid)s::bigint[],
            %(separation)s::float8[]) t (name, ra, dec, companion_objid, separation)
JOIN {judged_companions} p ON p.name = t.name COLLATE "C"
WHERE p.selected
ORDER BY p.separation, p.companion_objid
