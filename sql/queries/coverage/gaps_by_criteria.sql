SELECT reason, count(*), count(*) FILTER (WHERE can_be_fetched) AS can_be_fetched
FROM sqls.select_outcomes(%(release)s, jsonb_populate_record(NULL::sqls.criteria, %(criteria)s::jsonb))
WHERE reason IS NOT NULL
GROUP BY reason
