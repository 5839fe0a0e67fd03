-- As arrays in one order, which a million rows are not worth sorting for.
SELECT array_agg(q.name), array_agg(q.redshift), array_agg(q.i_cor)
FROM sqls.quasars q, {criteria} c
WHERE q.release = %(release)s AND sqls_data.is_source(q, c)
