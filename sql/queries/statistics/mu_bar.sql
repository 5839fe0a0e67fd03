SELECT array_agg(sqls.mu_bar(separation) ORDER BY n)
FROM unnest(%s::float8[]) WITH ORDINALITY given (separation, n)
