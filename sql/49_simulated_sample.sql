-- Which source quasars a simulation covers. Criteria with wider source cuts admit quasars that it did
-- not draw, and its completeness does not apply to those.

CREATE OR REPLACE FUNCTION sqls_data.simulation_named(wanted text)
RETURNS sqls_data.simulations LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE x sqls_data.simulations;
BEGIN
  SELECT * INTO x FROM sqls_data.simulations WHERE name = wanted AND is_complete;
  IF NOT FOUND THEN
    RAISE no_data_found USING MESSAGE = format('no complete simulation named %L; there are: %s', wanted,
      (SELECT coalesce(string_agg(name, ', ' ORDER BY name), 'none')
       FROM sqls_data.simulations WHERE is_complete));
  END IF;
  RETURN x;
END $$;

-- The source cuts that a simulation was drawn with. An imported one does not say, so it is
-- taken to have the paper's, widened to the range of its systems.
CREATE OR REPLACE FUNCTION sqls_data.simulated_cuts(x sqls_data.simulations, wanted sqls.criteria)
RETURNS sqls.criteria LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE cuts sqls.criteria := sqls.paper_criteria();
BEGIN
  IF x.origin = 'simulated' THEN
    RETURN jsonb_populate_record(
      coalesce((SELECT c FROM sqls.criteria c WHERE name = x.settings ->> 'criteria'), cuts),
      coalesce(x.settings -> 'source_cuts', '{}'));
  ELSIF sqls_data.beyond_cuts(wanted, cuts) IS NOT NULL THEN  -- Only then is the scan needed.
    SELECT least(cuts.z_min, floor(min(redshift) * 10) / 10), greatest(cuts.z_max, ceil(max(redshift) * 10) / 10),
           least(cuts.i_min, floor(min(i_cor) * 10) / 10), greatest(cuts.i_max, ceil(max(i_cor) * 10) / 10),
           greatest(cuts.psf_width_max, ceil(max(psf_width) * 10) / 10)
    INTO cuts.z_min, cuts.z_max, cuts.i_min, cuts.i_max, cuts.psf_width_max
    FROM sqls_data.systems WHERE simulation = x.id;
  END IF;
  RETURN cuts;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.beyond_cuts(wanted sqls.criteria, cuts sqls.criteria)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT nullif(concat_ws(', ',
    CASE WHEN sqls_data.below(wanted.z_min, cuts.z_min) THEN 'redshift < ' || cuts.z_min END,
    CASE WHEN sqls_data.above(wanted.z_max, cuts.z_max) THEN 'redshift > ' || cuts.z_max END,
    CASE WHEN sqls_data.below(wanted.i_min, cuts.i_min) THEN 'i_cor < ' || cuts.i_min END,
    CASE WHEN sqls_data.above(wanted.i_max, cuts.i_max) THEN 'i_cor > ' || cuts.i_max END,
    CASE WHEN sqls_data.above(wanted.psf_width_max, cuts.psf_width_max)
         THEN 'psf_width > ' || cuts.psf_width_max END), '')
$$;

CREATE OR REPLACE FUNCTION sqls.not_simulated(simulation text, criteria sqls.criteria)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT sqls_data.beyond_cuts(
    criteria, (SELECT sqls_data.simulated_cuts(sqls_data.simulation_named(simulation), criteria)))
$$;
COMMENT ON FUNCTION sqls.not_simulated(text, sqls.criteria) IS
  'The source quasars that these thresholds admit and the simulation did not draw; NULL if none.';

CREATE OR REPLACE FUNCTION sqls.not_simulated(simulation text, criteria text DEFAULT 'oguri2006')
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT sqls.not_simulated(simulation, (SELECT sqls_data.criteria_named(criteria)))
$$;
COMMENT ON FUNCTION sqls.not_simulated(text, text) IS 'The same for a named criteria row.';
