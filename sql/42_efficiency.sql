-- Table 4 of Oguri et al. (2006).

CREATE OR REPLACE FUNCTION sqls_data.in_bin(separation float8, bin text)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT bin IN ('all', CASE WHEN sqls_data.below(separation, 2) THEN '<2'
                             WHEN sqls_data.at_most(separation, 7) THEN '2-7'
                             WHEN separation IS NOT NULL THEN '7-20'
                             ELSE 'unknown' END)
$$;

-- As in the paper, each method is binned by its own separation.
CREATE OR REPLACE VIEW sqls.efficiency AS
SELECT r.name AS release, bins.separation_bin, n.*,
       n.n_lens::float8 / nullif(n.n_cand, 0) AS efficiency, bins.position
FROM sqls_data.releases r,
     (VALUES (1, '<2'), (2, '2-7'), (3, '7-20'), (4, 'unknown'), (5, 'all'))
       bins (position, separation_bin),
LATERAL (
  SELECT count(*) FILTER (WHERE by_morphology AND by_fit) AS n_mor,
         count(*) FILTER (WHERE s1 <> 'fail' AND by_fit) AS n_mor_plus,
         count(*) FILTER (WHERE by_color AND by_companion) AS n_col,
         count(*) FILTER (WHERE candidate) AS n_cand,
         count(*) FILTER (WHERE candidate AND verdict <> 'undecided') AS n_obs,
         count(*) FILTER (WHERE candidate AND verdict = 'lens') AS n_lens
  FROM sqls.selection,
       LATERAL (SELECT sqls_data.in_bin(fit_separation, separation_bin) AS by_fit,
                       sqls_data.in_bin(companion_separation, separation_bin) AS by_companion,
                       is_candidate AND sqls_data.in_bin(separation, separation_bin) AS candidate) here
  WHERE release = r.name
) n
ORDER BY r.name, bins.position;
COMMENT ON VIEW sqls.efficiency IS
  'Efficiency by separation, the paper''s Table 4. Morphological candidates without an i-band fit '
  'are in the bin "unknown".';
