SELECT pid FROM pg_locks
WHERE locktype = 'advisory' AND objid = %s AND granted
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
