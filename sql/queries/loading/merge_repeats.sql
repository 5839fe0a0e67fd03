CREATE TEMP TABLE repeated AS SELECT * FROM {table}
WHERE ({key}) IN (SELECT {key} FROM {table} GROUP BY {key} HAVING count(*) > 1);

CREATE TEMP TABLE merged AS SELECT {merged}, CASE {conflicts} END AS conflict
FROM repeated GROUP BY {key};

ANALYZE repeated, merged
