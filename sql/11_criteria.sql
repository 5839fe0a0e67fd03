COMMENT ON TABLE sqls.criteria IS
  'Named sets of thresholds. oguri2006 holds those of the paper and cannot be changed.';

-- The paper's row as a constant function, so that the planner folds its values into the rules.
DO $do$ BEGIN
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION sqls.paper_criteria() RETURNS sqls.criteria '
    'LANGUAGE sql IMMUTABLE PARALLEL SAFE AS %L',
    (SELECT format('SELECT %L::sqls.criteria', c) FROM sqls.criteria c WHERE name = 'oguri2006'));
END $do$;
COMMENT ON FUNCTION sqls.paper_criteria IS 'The criteria row oguri2006: the default of every rule.';

CREATE OR REPLACE FUNCTION sqls_data.protect_criteria() RETURNS trigger LANGUAGE plpgsql
SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF TG_OP = 'TRUNCATE' OR OLD.name = 'oguri2006' THEN
    RAISE 'criteria oguri2006 are those of the paper and cannot be changed'
      USING HINT = 'Add a row of your own: sqls criteria add NAME KEY=VALUE';
  END IF;
  -- The stored results of a release would no longer be those of the criteria that it cites.
  IF EXISTS (SELECT FROM sqls_data.releases WHERE (criteria).name = OLD.name) THEN
    RAISE 'criteria % cannot be changed or dropped, since these releases follow them: %', OLD.name,
      (SELECT string_agg(name, ', ' ORDER BY name) FROM sqls_data.releases
       WHERE (criteria).name = OLD.name)
      USING HINT = 'First give them other criteria: sqls releases use RELEASE CRITERIA';
  END IF;
  RETURN coalesce(NEW, OLD);
END $$;
CREATE OR REPLACE TRIGGER protect_row BEFORE UPDATE OR DELETE ON sqls.criteria
  FOR EACH ROW EXECUTE FUNCTION sqls_data.protect_criteria();
CREATE OR REPLACE TRIGGER protect_table BEFORE TRUNCATE ON sqls.criteria
  EXECUTE FUNCTION sqls_data.protect_criteria();

-- The name by which a result cites the thresholds `c`. If they differ from the stored row of their
-- name, the differences are spelled out, as in "oguri2006 with i_max=20".
CREATE OR REPLACE FUNCTION sqls_data.criteria_label(c sqls.criteria)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT concat_ws(' with ', coalesce(c.name, 'oguri2006'), (
    SELECT string_agg(used.key || '=' || used.value, ' ' ORDER BY used.key)
    FROM sqls.criteria stored, jsonb_each(to_jsonb(c) - 'name') used
    WHERE stored.name = coalesce(c.name, 'oguri2006') AND used.value <> to_jsonb(stored) -> used.key))
$$;

-- Returns `c` with that label as its name.
-- A client that sets sqls.criteria_used to [] before a query finds there the criteria that it used.
CREATE OR REPLACE FUNCTION sqls_data.cite(c sqls.criteria)
RETURNS sqls.criteria LANGUAGE plpgsql STABLE AS $$
DECLARE used jsonb := nullif(current_setting('sqls.criteria_used', true), '');
BEGIN
  -- A row that a program has put together may lack the columns that later versions added.
  IF c.survey IS NULL THEN
    c := jsonb_populate_record(sqls.paper_criteria(), jsonb_strip_nulls(to_jsonb(c)));
  END IF;
  c.name := sqls_data.criteria_label(c);
  IF NOT used @> jsonb_build_array(c) THEN
    PERFORM set_config('sqls.criteria_used', (used || jsonb_build_array(c))::text, false);
  END IF;
  RETURN c;
END $$;

-- Lookups that raise, because a mistyped name must not look like a search that found nothing.

CREATE OR REPLACE FUNCTION sqls_data.criteria_named(wanted text)
RETURNS sqls.criteria LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE c sqls.criteria;
BEGIN
  SELECT * INTO c FROM sqls.criteria WHERE name = wanted;
  IF NOT FOUND THEN
    RAISE no_data_found USING MESSAGE = format('no criteria named %L; there are: %s', wanted,
      (SELECT string_agg(name, ', ' ORDER BY name) FROM sqls.criteria));
  END IF;
  RETURN c;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.release_named(wanted text)
RETURNS sqls_data.releases LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE r sqls_data.releases;
BEGIN
  SELECT * INTO r FROM sqls_data.releases WHERE name = wanted;
  IF NOT FOUND THEN
    RAISE no_data_found USING MESSAGE = format('no release named %L; loaded: %s', wanted,
      (SELECT coalesce(string_agg(name, ', ' ORDER BY name), 'none') FROM sqls_data.releases));
  END IF;
  RETURN r;
END $$;

CREATE OR REPLACE FUNCTION sqls.criteria_of(release text)
RETURNS sqls.criteria LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT (sqls_data.release_named(release)).criteria
$$;
COMMENT ON FUNCTION sqls.criteria_of IS 'The row of sqls.criteria that a release follows.';

-- The criteria named `wanted` or, if that is NULL, those that the release follows.
CREATE OR REPLACE FUNCTION sqls_data.chosen_criteria(release text, wanted text)
RETURNS sqls.criteria LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN wanted IS NULL THEN sqls.criteria_of(release) ELSE sqls_data.criteria_named(wanted) END
$$;

CREATE OR REPLACE VIEW sqls.release_criteria AS
SELECT name AS release, (criteria).name AS criteria FROM sqls_data.releases;
COMMENT ON VIEW sqls.release_criteria IS
  'The criteria that each release follows in every view. `sqls releases use` changes them.';
