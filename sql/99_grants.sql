-- Only ever adds, so grants made by the owner survive an upgrade.
DO $$
DECLARE
  target text;
  role text;
BEGIN
  FOR target IN SELECT oid::regprocedure FROM pg_proc
                WHERE pronamespace = 'sqls_data'::regnamespace AND prosecdef LOOP
    EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', target);
    IF to_regrole('sqls_loader') IS NOT NULL THEN
      EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO sqls_loader', target);
    END IF;
  END LOOP;

  GRANT EXECUTE ON FUNCTION sqls_data.objects_for_pairs TO PUBLIC;  -- It asks for a key instead.

  -- The views call helper functions there. It gives no right to any table.
  GRANT USAGE ON SCHEMA sqls_data TO PUBLIC;
  FOR role IN SELECT rolname FROM pg_roles WHERE rolname IN ('sqls_reader', 'sqls_loader') LOOP
    EXECUTE format('GRANT USAGE ON SCHEMA sqls TO %I', role);
    -- Inlined functions read sqls_data with the rights of their caller.
    FOR target IN SELECT oid::regclass FROM pg_class
                  WHERE relnamespace IN ('sqls'::regnamespace, 'sqls_data'::regnamespace)
                    AND relkind IN ('r', 'p', 'v') AND NOT relispartition
                    AND pg_has_role(relowner, 'USAGE') LOOP
      EXECUTE format('GRANT SELECT ON %s TO %I', target, role);
    END LOOP;
  END LOOP;

  -- Whoever may read a large table may read its current rows, as the inlined functions do.
  FOR target, role IN
    SELECT current.oid::regclass, coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC')
    FROM pg_class stored
    JOIN pg_class current ON current.relnamespace = stored.relnamespace
                         AND current.relname = 'current_' || stored.relname,
    aclexplode(stored.relacl)
    WHERE stored.relnamespace = 'sqls_data'::regnamespace AND privilege_type = 'SELECT'
  LOOP
    EXECUTE format('GRANT SELECT ON %s TO %s', target, role);
  END LOOP;

  IF to_regrole('sqls_loader') IS NOT NULL THEN
    GRANT INSERT, UPDATE ON sqls_data.releases, sqls_data.loads, sqls_data.files,
      sqls_data.places, sqls_data.fits, sqls_data.verdicts, sqls_data.known_lenses TO sqls_loader;
    GRANT INSERT ON sqls.criteria, sqls_data.file_cells, sqls_data.site_requests TO sqls_loader;
    GRANT INSERT, UPDATE, DELETE ON sqls_data.quasars, sqls_data.objects,
      sqls_data.fields, sqls_data.simulations, sqls_data.systems,
      sqls_data.shares, sqls_data.run_shares, sqls_data.reddening, sqls_data.searches, sqls_data.pictures,
      sqls_data.rejected_objects, sqls_data.gaia, sqls_data.radio, sqls_data.statistics,
      sqls_data.probabilities TO sqls_loader;
  END IF;
END $$;
