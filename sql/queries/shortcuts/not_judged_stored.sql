-- The quasars that cannot be judged. Reading sqls.outcomes would visit every quasar.
SELECT name, reason, can_be_fetched FROM sqls_data.not_judged JOIN sqls_data.gap_reasons USING (gap)
WHERE release = %(release)s
