-- False for an installation that nobody has used, which a restore may take over.
SELECT EXISTS (SELECT FROM sqls_data.loads) OR EXISTS (SELECT FROM sqls.criteria WHERE name <> ALL (%s))
    OR EXISTS (SELECT FROM sqls_data.simulations) OR EXISTS (SELECT FROM sqls_data.reddening)
    OR EXISTS (SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
               WHERE relkind IN ('r', 'p', 'v', 'm', 'f')
                 AND nspname !~ '^(pg_|information_schema$|sqls_data$)'
                 AND NOT (nspname = 'sqls' AND relname = ANY (%s))
                 AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e'))
