-- Views that a dashboard can draw as they are: every bin has a row, no row is the total of others,
-- and labels sort into their order. Each adds rows of zeros to the filled bins and sums the two.

-- The lower edges of the bins from the least of `edges` to the greatest. They stay between `lowest`
-- and `highest`, so that one wild value in a catalog does not make thousands of bins.
CREATE OR REPLACE FUNCTION sqls_data.edges_between(
  edges float8[], per_unit integer, lowest float8, highest float8
) RETURNS SETOF float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 50 AS $$
  SELECT generate_series(round(min(edge) * per_unit)::integer, round(max(edge) * per_unit)::integer)
         / per_unit::float8
  FROM unnest(edges) edge WHERE edge BETWEEN lowest AND highest
$$;

CREATE OR REPLACE FUNCTION sqls_data.redshift_edges(edges float8[])
RETURNS SETOF float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 50 AS $$
  SELECT sqls_data.edges_between(edges, 10, -1, 15)
$$;

CREATE OR REPLACE FUNCTION sqls_data.magnitude_edges(edges float8[])
RETURNS SETOF float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 50 AS $$
  SELECT sqls_data.edges_between(edges, 10, 5, 35)
$$;

CREATE OR REPLACE VIEW sqls.chart_redshift AS
SELECT r.name AS release, bins.*
FROM sqls_data.releases r, LATERAL (
  WITH filled AS MATERIALIZED (
    SELECT sqls_data.tenth(redshift) AS redshift,
           sum(quasar) AS n_quasars, sum(source) AS n_source, sum(candidate) AS n_candidates
    FROM sqls_data.binnable WHERE release = r.name AND redshift IS NOT NULL GROUP BY 1)
  SELECT redshift, sum(n_quasars)::bigint AS n_quasars, sum(n_source)::bigint AS n_source,
         sum(n_candidates)::bigint AS n_candidates
  FROM (TABLE filled UNION ALL
        SELECT edge, 0, 0, 0 FROM sqls_data.redshift_edges(ARRAY(SELECT redshift FROM filled)) edge) every
  GROUP BY 1 ORDER BY 1
) bins;
COMMENT ON VIEW sqls.chart_redshift IS
  'For a bar chart: quasars in every bin of 0.1 in redshift, given by its lower edge.';

CREATE OR REPLACE VIEW sqls.chart_magnitude AS
SELECT r.name AS release, bins.*
FROM sqls_data.releases r, LATERAL (
  WITH filled AS MATERIALIZED (
    SELECT sqls_data.tenth(i_cor) AS i_cor,
           sum(quasar) AS n_quasars, sum(source) AS n_source, sum(candidate) AS n_candidates
    FROM sqls_data.binnable WHERE release = r.name AND i_cor IS NOT NULL GROUP BY 1)
  SELECT i_cor, sum(n_quasars)::bigint AS n_quasars, sum(n_source)::bigint AS n_source,
         sum(n_candidates)::bigint AS n_candidates
  FROM (TABLE filled UNION ALL
        SELECT edge, 0, 0, 0 FROM sqls_data.magnitude_edges(ARRAY(SELECT i_cor FROM filled)) edge) every
  GROUP BY 1 ORDER BY 1
) bins;
COMMENT ON VIEW sqls.chart_magnitude IS
  'For a bar chart: quasars in every bin of 0.1 in i_cor, given by its lower edge.';

CREATE OR REPLACE VIEW sqls.chart_redshift_magnitude AS
SELECT r.name AS release, bins.*
FROM sqls_data.releases r, LATERAL (
  WITH filled AS MATERIALIZED (
    SELECT redshift, i_cor, n_quasars, n_source, n_candidates
    FROM sqls.redshift_magnitude WHERE release = r.name)
  SELECT redshift, i_cor, sum(n_quasars)::bigint AS n_quasars, sum(n_source)::bigint AS n_source,
         sum(n_candidates)::bigint AS n_candidates
  FROM (TABLE filled UNION ALL
        SELECT redshift, i_cor, 0, 0, 0
        FROM sqls_data.redshift_edges(ARRAY(SELECT redshift FROM filled)) redshift,
             sqls_data.magnitude_edges(ARRAY(SELECT i_cor FROM filled)) i_cor) every
  GROUP BY 1, 2 ORDER BY 1, 2
) bins;
COMMENT ON VIEW sqls.chart_redshift_magnitude IS
  'For a heat map: sqls.redshift_magnitude with its empty bins.';

CREATE OR REPLACE VIEW sqls.chart_sky AS
SELECT r.name AS release, cells.*, area, n_quasars / area AS density
FROM sqls_data.releases r, LATERAL (
  SELECT ra, dec, sum(n_quasars)::bigint AS n_quasars, sum(n_source)::bigint AS n_source,
         sum(n_candidates)::bigint AS n_candidates
  FROM (SELECT ra, dec, n_quasars, n_source, n_candidates FROM sqls.sky_density WHERE release = r.name
        UNION ALL
        SELECT ra::float8, dec::float8, 0, 0, 0
        FROM generate_series(1.5, 358.5, 3) ra, generate_series(-88.5, 88.5, 3) dec) every
  GROUP BY 1, 2 ORDER BY 1, 2
) cells, LATERAL (SELECT sqls_data.cell_area(dec) AS area) size;
COMMENT ON VIEW sqls.chart_sky IS 'For a heat map: sqls.sky_density with all 7,200 cells of the sky.';

CREATE OR REPLACE VIEW sqls.chart_separation AS
SELECT r.name AS release, bins.*
FROM sqls_data.releases r, LATERAL (
  WITH filled AS MATERIALIZED (
    SELECT separation, n_candidates, n_mor_plus, n_col, n_lens
    FROM sqls.separation_histogram WHERE release = r.name)
  SELECT separation, sum(n_candidates)::bigint AS n_candidates, sum(n_mor_plus)::bigint AS n_mor_plus,
         sum(n_col)::bigint AS n_col, sum(n_lens)::bigint AS n_lens
  FROM (TABLE filled UNION ALL
        SELECT edge, 0, 0, 0, 0
        FROM sqls_data.edges_between(ARRAY(SELECT separation FROM filled) || '{0, 20}', 2, 0, 120) edge
       ) every
  GROUP BY 1 ORDER BY 1
) bins;
COMMENT ON VIEW sqls.chart_separation IS
  'For a bar chart: sqls.separation_histogram with every bin from 0 to 20 arcsec.';

CREATE OR REPLACE VIEW sqls.chart_efficiency AS
SELECT release, (ARRAY['0 to 2 arcsec', '2 to 7 arcsec', '7 to 20 arcsec', 'Not measured'])[position]
         AS label,
       separation_bin, n_mor, n_mor_plus, n_col, n_cand, n_obs, n_lens, efficiency, position
FROM sqls.efficiency WHERE separation_bin <> 'all';
COMMENT ON VIEW sqls.chart_efficiency IS 'For a pie or bar chart: sqls.efficiency without its total.';

CREATE OR REPLACE VIEW sqls.chart_funnel AS
SELECT release, stage || '. ' || (ARRAY['All quasars', 'In the redshift range', 'In both ranges',
                                        'Source quasars', 'Lens candidates'])[stage] AS label,
       step, count, stage AS position
FROM sqls.funnel,
     array_position('{quasars, redshift_range, magnitude_range, source_sample, candidates}', step) stage
WHERE stage IS NOT NULL;
COMMENT ON VIEW sqls.chart_funnel IS
  'For a funnel or bar chart: the steps of sqls.funnel of which each is a part of the one before.';
