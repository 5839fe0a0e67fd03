-- The installer writes the rows of columns.csv as column comments, "description [unit] {ucd}",
-- where psql and database browsers show them too.
CREATE OR REPLACE VIEW sqls.columns AS
SELECT c.relname::text AS view, a.attname::text AS name, format_type(a.atttypid, NULL) AS type,
       note[2] AS unit, note[3] AS ucd, note[1] AS description, a.attnum::integer AS position
FROM pg_class c
JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped,
LATERAL regexp_match(col_description(c.oid, a.attnum),
                     '^(.*?)(?: \[([^]]+)\])?(?: \{([^}]+)\})?$') note
WHERE c.relnamespace = 'sqls'::regnamespace AND c.relkind IN ('r', 'v');
COMMENT ON VIEW sqls.columns IS 'The description, unit and UCD of every column in schema sqls.';
