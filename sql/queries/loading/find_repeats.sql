CREATE TEMP TABLE repeated AS SELECT * FROM {table}
WHERE ({key}) IN (SELECT {key} FROM {table} GROUP BY {key} HAVING count(*) > 1);
ANALYZE repeated
