SELECT ARRAY[count(*) FILTER (WHERE sqls_data.is_source(q, c)),
             count(*) FILTER (WHERE sqls_data.awaits_own_magnitude(q, c))]
FROM sqls.quasars q, {criteria} c WHERE release = %(release)s
