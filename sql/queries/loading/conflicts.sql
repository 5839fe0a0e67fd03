SELECT conflict, jsonb_agg(r ORDER BY r.origin)
FROM merged m JOIN repeated r USING ({key}) WHERE conflict IS NOT NULL
GROUP BY m.origin, conflict ORDER BY m.origin LIMIT {limit}
