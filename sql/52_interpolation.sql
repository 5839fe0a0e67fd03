-- Linear in separation along one row of the grid. As in the paper, wider lenses are taken to be as
-- complete as the widest simulated.
CREATE OR REPLACE FUNCTION sqls_data.along_row(id integer, of_lens text, log_f float8, theta float8)
RETURNS float8 LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN next_separation IS NULL THEN total
              ELSE total + (next_total - total) * (theta - separation) / (next_separation - separation)
         END
  FROM (SELECT separation, total, lead(separation) OVER along AS next_separation,
               lead(total) OVER along AS next_total
        FROM sqls_data.shares
        WHERE (simulation, bin, lens) = (id, 'all', of_lens)
          AND log_flux_ratio IS NOT DISTINCT FROM log_f
        WINDOW along AS (ORDER BY separation)) steps
  WHERE sqls_data.at_most(separation, nullif(theta, 'NaN'))
  ORDER BY separation DESC LIMIT 1
$$;

CREATE OR REPLACE FUNCTION sqls.completeness_at(
  simulation text, separation float8, flux_ratio float8 DEFAULT NULL, lens text DEFAULT 'double'
) RETURNS float8 LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  id integer := (sqls_data.simulation_named(simulation)).id;
  log_f float8 := CASE WHEN flux_ratio > 0 THEN -abs(log(nullif(flux_ratio, 'NaN'))) END;
  grid_rows bigint;
  low float8;
  high float8;
BEGIN
  -- The margin lets 0.3162 stand for 10^-0.5 at the edge of a grid.
  SELECT count(*), max(s.log_flux_ratio) FILTER (WHERE s.log_flux_ratio <= log_f + 1e-4),
         min(s.log_flux_ratio) FILTER (WHERE s.log_flux_ratio >= log_f - 1e-4)
  INTO grid_rows, low, high
  FROM sqls_data.shares s WHERE (s.simulation, s.bin, s.lens) = (id, 'all', $4);
  IF grid_rows = 0 THEN
    RAISE no_data_found USING MESSAGE = format('simulation %s has no lens %L', simulation, lens);
  ELSIF lens <> 'double' THEN
    RETURN sqls_data.along_row(id, lens, NULL, separation);
  ELSIF low = high THEN
    RETURN sqls_data.along_row(id, lens, low, separation);
  END IF;
  RETURN (sqls_data.along_row(id, lens, low, separation) * (high - log_f)
        + sqls_data.along_row(id, lens, high, separation) * (log_f - low)) / (high - low);
END $$;
COMMENT ON FUNCTION sqls.completeness_at IS
  'Total completeness at any separation and flux ratio (not its logarithm), bilinear in separation '
  'and log flux ratio. NULL outside the simulated flux ratios. A quad needs no flux ratio.';
