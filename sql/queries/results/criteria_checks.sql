SELECT conname, pg_get_expr(conbin, conrelid) FROM pg_constraint
WHERE conrelid = 'sqls.criteria'::regclass AND contype = 'c' ORDER BY oid
