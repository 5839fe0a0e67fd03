-- The current entries of the old release, each with the quasar at its place in the new one.
SELECT e.*, there.name AS new_name, there.ra AS new_ra, there.dec AS new_dec
FROM sqls_data.{table} e,
LATERAL (SELECT * FROM sqls_data.places WHERE id = e.place LIMIT 1) p
LEFT JOIN LATERAL sqls_data.quasar_at_place(%(new)s, p.name, p.ra, p.dec) there ON true
WHERE e.release = %(old)s AND e.is_current
ORDER BY e.recorded_at, e.id
