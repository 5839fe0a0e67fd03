SELECT * FROM {selection} s WHERE name = %(name)s
