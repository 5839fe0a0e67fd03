SELECT (cell).*, is_here, entry
FROM sqls_data.earlier_cells(%(release)s, %(quasar)s, %(given)s, %(subject)s)
