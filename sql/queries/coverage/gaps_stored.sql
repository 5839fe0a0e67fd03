-- Under the paper's criteria, from what is stored. Reading sqls.outcomes would visit every quasar.
SELECT reason, count(*), count(*) FILTER (WHERE can_be_fetched) AS can_be_fetched
FROM sqls_data.not_judged JOIN sqls_data.gap_reasons USING (gap)
WHERE release = %(release)s
GROUP BY reason
