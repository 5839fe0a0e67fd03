SELECT (SELECT n_quasars FROM sqls.releases WHERE release = %(release)s) AS count,
       EXISTS (SELECT FROM sqls.loads
               WHERE release = %(release)s AND kind = 'quasars' AND NOT replaced
                 AND (strpos(query, %(source)s) > 0 OR path = %(path)s)) AS is_this_catalog,
       EXISTS (SELECT FROM sqls.loads
               WHERE release = %(release)s AND kind = 'quasars' AND NOT replaced AND path = %(path)s)
         AS has_this_file
