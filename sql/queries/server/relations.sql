-- The tables and views of the installation, except sqls_data.releases.
SELECT format('%%s.%%I', relnamespace::regnamespace, relname) FROM pg_class
WHERE relkind IN ('r', 'p', 'v') AND NOT relispartition
  AND (relnamespace = to_regnamespace('sqls_data') AND relname <> 'releases'
       OR relnamespace = to_regnamespace('sqls') AND relname = ANY (%s))
ORDER BY oid DESC  -- A view comes before those it reads, as in a reader's query.
