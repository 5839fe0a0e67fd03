-- The other transactions in this database that have locked a relation or one of its parts.
SELECT DISTINCT l.virtualtransaction AS transaction, coalesce(a.leader_pid, l.pid) AS pid,
       concat_ws(', ', a.usename, nullif(a.application_name, ''), a.state) AS who,
       (a.state ~ '^idle' AND a.state_change < clock_timestamp() - interval '0.3 s') IS TRUE AS idle
FROM pg_locks l LEFT JOIN pg_stat_activity a USING (pid)
WHERE l.granted AND l.pid IS DISTINCT FROM pg_backend_pid()
  AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
  AND l.relation IN (SELECT %(name)s::regclass::oid
                     UNION SELECT inhrelid FROM pg_inherits WHERE inhparent = %(name)s::regclass)
ORDER BY pid
