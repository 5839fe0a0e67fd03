INSERT INTO sqls_data.file_cells (file, origin, place, given, subject, item, value, given_at, given_by)
VALUES (%(file_id)s, %(origin)s, %(place)s, %(given)s, %(subject)s, %(item)s, %(value)s,
        %(given_at)s, %(given_by)s)
