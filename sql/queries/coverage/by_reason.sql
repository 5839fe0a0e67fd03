SELECT reason, count(*), count(*) FILTER (WHERE can_be_fetched) AS can_be_fetched
FROM {not_judged} not_judged GROUP BY reason
