SELECT reason, count(*), count(*) FILTER (WHERE can_be_fetched) AS can_be_fetched,
       coalesce(array_agg(name) FILTER (WHERE name IN (SELECT unnest(%(names)s::text[]))), '{{}}') AS names
FROM {not_judged} not_judged GROUP BY reason
