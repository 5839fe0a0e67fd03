-- The error of a mean completeness in which each simulated separation has a given weight.
SELECT sqls_data.error_between_runs(array_agg(total), array_agg(weight)) AS error
FROM (SELECT sum(weight * total) / sum(weight) AS total, sum(weight) AS weight
      FROM (SELECT run, total, wanted * weight / sum(weight) OVER (PARTITION BY separation) AS weight
            FROM {runs} r
            JOIN unnest(%(separations)s::float8[], %(weights)s::float8[]) given (separation, wanted) USING (separation)
            WHERE lens_type = %(lens_type)s AND wanted > 0) by_separation
      GROUP BY run) by_run
