SELECT p.*
FROM sqls_data.releases r
JOIN sqls.criteria c ON r.name = %(release)s AND c.name = %(c)s,
sqls_data.judge_pairs(%(release)s, c) p
WHERE p.name = %(name)s COLLATE "C"
ORDER BY p.separation, p.companion_objid
