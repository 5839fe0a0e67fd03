SELECT {lookups}
FROM unnest(%(name)s::text[], %(objid)s::bigint[], %(companion_objid)s::bigint[])
     WITH ORDINALITY c (name, objid, companion_objid, number)
ORDER BY number
