SELECT * FROM sqls.changes WHERE old_release = %(old)s AND new_release = %(release)s
ORDER BY change DESC, ra
