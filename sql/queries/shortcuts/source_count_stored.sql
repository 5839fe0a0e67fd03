-- The source quasars, and those that may be once their own object gives them a magnitude.
SELECT ARRAY[max(count) FILTER (WHERE step = 'source_sample'),
             max(count) FILTER (WHERE step = 'awaits_own_magnitude')]
FROM sqls_data.counts WHERE release = %(release_id)s
