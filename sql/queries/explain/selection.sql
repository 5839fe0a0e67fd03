SELECT * FROM {selected} s WHERE release = %(release)s AND name = %(name)s
