-- The magnification that a PSF magnitude sees: Oguri et al. (2006), section 4.4.

CREATE OR REPLACE FUNCTION sqls.mu_bar(separation float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (1 + tanh(1.76 - 1.78 * separation)) / 2
$$;
COMMENT ON FUNCTION sqls.mu_bar IS
  'The paper''s fit to the share of the fainter image that the PSF magnitude takes in.';

CREATE OR REPLACE FUNCTION sqls.magnification_bias(
  separation float8, b_total float8, b_brighter float8
) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.mu_bar(separation) * b_total + (1 - sqls.mu_bar(separation)) * b_brighter
$$;
COMMENT ON FUNCTION sqls.magnification_bias IS
  'The bias B, from those of the total magnification and of the brighter image.';

CREATE OR REPLACE VIEW sqls.magnification AS
SELECT simulation, separation, sum(n)::bigint AS n, sum(n * mu_bar) / sum(n) AS mu_bar,
       sqrt(abs(sum(n * mu_bar_squared) / sum(n) - (sum(n * mu_bar) / sum(n)) ^ 2)) AS mu_bar_std,
       sqls.mu_bar(separation) AS mu_bar_fit
FROM sqls_data.complete_shares
WHERE bin = 'all' AND lens = 'double' AND sqls_data.is_sample_row(log_flux_ratio)
  AND mu_bar IS NOT NULL
GROUP BY simulation, separation;
COMMENT ON VIEW sqls.magnification IS
  'Measured mu-bar against separation, for doubles with a flux ratio of at least 10^-0.5.';
