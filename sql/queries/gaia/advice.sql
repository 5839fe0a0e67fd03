SELECT sqls.gaia_advice(%(release)s, name, companion, {criteria})
FROM unnest(%(name)s::text[], %(companion_objid)s::bigint[]) WITH ORDINALITY listed (name, companion, number)
ORDER BY number
