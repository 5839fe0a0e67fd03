SELECT name, jpeg FROM sqls.pictures WHERE release = %s AND NOT is_cut
