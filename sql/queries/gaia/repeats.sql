-- For each file, the rows that repeat a loaded or earlier one. Values differ beyond VizieR's rounding.
WITH every_row AS (
  SELECT source_id, epoch, ra, dec, parallax, pmra, pmdec, origin FROM gaia_read
  UNION ALL
  SELECT source_id, epoch, ra, dec, parallax, pmra, pmdec, 0 FROM sqls_data.gaia WHERE release = %(release)s
), compared AS (
  SELECT source_id, origin, origin > first_value(origin) OVER one_source AS is_repeat,
         sqls.separation(ra, dec, first_value(ra) OVER one_source, first_value(dec) OVER one_source) > 0.01
         OR greatest(abs(parallax - first_value(parallax) OVER one_source),
                     abs(pmra - first_value(pmra) OVER one_source),
                     abs(pmdec - first_value(pmdec) OVER one_source)) > 0.01
         OR num_nulls(parallax, pmra) < first_value(num_nulls(parallax, pmra)) OVER one_source AS differs
  FROM every_row WINDOW one_source AS (PARTITION BY source_id, epoch ORDER BY origin)
)
SELECT (origin >> 32)::integer AS id, count(*) AS repeats,
       array_agg(DISTINCT source_id::text) FILTER (WHERE differs) AS differing
FROM compared WHERE is_repeat GROUP BY 1
