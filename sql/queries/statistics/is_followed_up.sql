SELECT EXISTS (SELECT FROM sqls.known_lenses WHERE release = %(release)s AND is_current)
    OR EXISTS (SELECT FROM sqls.followup
               WHERE release = %(release)s AND is_current AND sqls_data.is_decisive(verdict))
