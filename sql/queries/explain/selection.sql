SELECT s.by_morphology, s.by_color, s.companion_objid, vet.*, pair.*
FROM sqls_data.releases r
JOIN jsonb_populate_record(NULL::sqls.criteria, %(criteria)s::jsonb) c ON r.name = %(release)s,
{selected} s
LEFT JOIN sqls_data.s1_inputs f ON sqls_data.same_release(f.release, s.release) AND f.name = s.name,
sqls_data.vet(s, f, c) vet, sqls_data.orient(s, f, vet.separation) pair
WHERE s.release = r.id AND s.name = %(name)s
