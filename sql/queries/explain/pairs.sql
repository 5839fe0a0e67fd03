SELECT p.*, sqls.position_angle(%(ra)s, %(dec)s, p.companion_ra, p.companion_dec) AS position_angle
FROM sqls_data.releases r
JOIN {criteria} c ON r.name = %(release)s,
sqls_data.judge_pairs(%(release)s, c) p
WHERE p.name = %(name)s COLLATE "C"
ORDER BY p.separation, p.companion_objid
