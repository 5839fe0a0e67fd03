SELECT count(*) FILTER (WHERE is_loaded AND NOT is_read) AS removed,
       count(*) FILTER (WHERE is_loaded) AS before, count(*) FILTER (WHERE is_read) AS after
FROM (SELECT bool_or(is_loaded) AS is_loaded, bool_or(NOT is_loaded) AS is_read
      FROM (SELECT ra, dec, true AS is_loaded FROM sqls_data.radio WHERE release = %(release)s
            UNION ALL
            SELECT ra, dec, false FROM radio_read) both_sets
      GROUP BY ra, dec) sources
