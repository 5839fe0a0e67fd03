SELECT c.*, coalesce(c.i_cor, (SELECT mag_cor FROM sqls.quasars q
                               WHERE q.release = %(release)s AND q.name = c.name COLLATE "C" LIMIT 1)) AS mag_cor
FROM {candidates} c
