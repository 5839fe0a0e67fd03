SELECT view, obj_description(c.oid, 'pg_class') AS content, name,
       to_regtype(type)::oid AS type, unit, ucd, description
FROM sqls.columns
JOIN pg_class c ON c.relname = view AND c.relnamespace = 'sqls'::regnamespace
WHERE view = ANY (%s)
ORDER BY view, position
