SELECT *, (SELECT to_jsonb(c) FROM sqls_data.compare_assessments(%(release_id)s, name) c) AS graded,
       sqls_data.known_lens_at(%(release_id)s, recorded_ra, recorded_dec) AS known_lens
FROM (SELECT * FROM {listed} ORDER BY entry DESC LIMIT %(size)s OFFSET %(skipped)s) page
ORDER BY entry DESC
