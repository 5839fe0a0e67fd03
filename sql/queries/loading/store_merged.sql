DELETE FROM {table} WHERE ({key}) IN (SELECT {key} FROM merged);
INSERT INTO {table} SELECT {columns} FROM merged WHERE conflict IS NULL;
DROP TABLE repeated, merged
