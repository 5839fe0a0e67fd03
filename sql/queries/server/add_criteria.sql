INSERT INTO sqls.criteria SELECT * FROM jsonb_populate_record(NULL::sqls.criteria, %s::jsonb)
ON CONFLICT DO NOTHING
