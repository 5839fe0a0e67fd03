-- For the columns of the given relations, and of the view with the given name.
SELECT c.oid, position, view, name, unit, ucd, description
FROM sqls.columns
JOIN pg_class c ON c.relname = view AND c.relnamespace = 'sqls'::regnamespace
WHERE c.oid = ANY (%s::oid[]) OR view = %s
