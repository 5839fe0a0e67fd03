SELECT * FROM jsonb_populate_recordset(
  NULL::sqls.criteria, nullif(current_setting('sqls.criteria_used', true), '')::jsonb)
