-- Table 4 of Oguri et al. (2006).

CREATE OR REPLACE FUNCTION sqls_data.in_bin(separation float8, bin text)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT bin IN ('all', CASE WHEN sqls_data.below(separation, 2) THEN '<2'
                             WHEN sqls_data.at_most(separation, 7) THEN '2-7'
                             WHEN separation IS NOT NULL THEN '7-20'
                             ELSE 'unknown' END)
$$;

-- A verdict that needs no further observation.
CREATE OR REPLACE FUNCTION sqls_data.is_decisive(verdict text)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT (verdict <> 'undecided') IS TRUE $$;

-- The table for the given rows of a selection. As in the paper, each method is binned by its own separation.
CREATE OR REPLACE FUNCTION sqls_data.count_efficiency(selection sqls.selection[])
RETURNS TABLE (
  separation_bin text, n_mor bigint, n_mor_plus bigint, n_col bigint, n_cand bigint, n_obs bigint,
  n_lens bigint, efficiency float8, "position" integer
) LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 5 AS $$
  SELECT bins.separation_bin, n.*, n.n_lens::float8 / nullif(n.n_cand, 0), bins.position
  FROM (VALUES (1, '<2'), (2, '2-7'), (3, '7-20'), (4, 'unknown'), (5, 'all'))
         bins (position, separation_bin),
  LATERAL (
    SELECT count(*) FILTER (WHERE by_morphology AND by_fit) AS n_mor,
           count(*) FILTER (WHERE s1 <> 'fail' AND by_fit) AS n_mor_plus,
           count(*) FILTER (WHERE by_color AND by_companion) AS n_col,
           count(*) FILTER (WHERE candidate) AS n_cand,
           count(*) FILTER (WHERE candidate AND sqls_data.is_decisive(verdict)) AS n_obs,
           count(*) FILTER (WHERE candidate AND verdict = 'lens') AS n_lens
    FROM unnest(selection),
         LATERAL (SELECT sqls_data.in_bin(fit_separation, separation_bin) AS by_fit,
                         sqls_data.in_bin(companion_separation, separation_bin) AS by_companion,
                         is_candidate AND sqls_data.in_bin(separation, separation_bin) AS candidate) here
  ) n
  ORDER BY bins.position
$$;

CREATE OR REPLACE VIEW sqls.efficiency AS
SELECT r.name AS release, counted.*
FROM sqls_data.releases r,
     sqls_data.count_efficiency(ARRAY(SELECT s FROM sqls.selection s WHERE release = r.name)) counted
ORDER BY r.name, counted.position;
COMMENT ON VIEW sqls.efficiency IS
  'Efficiency by separation, the paper''s Table 4. Morphological candidates without an i-band fit '
  'are in the bin "unknown".';
