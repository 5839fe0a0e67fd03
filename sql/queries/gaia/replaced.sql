SELECT count(*) FILTER (WHERE is_loaded AND NOT is_read) AS removed,
       count(*) FILTER (WHERE is_loaded) AS before, count(*) FILTER (WHERE is_read) AS after
FROM (SELECT bool_or(is_loaded) AS is_loaded, bool_or(NOT is_loaded) AS is_read
      FROM (SELECT source_id, epoch, true AS is_loaded FROM sqls_data.gaia WHERE release = %(release)s
            UNION ALL
            SELECT source_id, epoch, false FROM gaia_read) both_sets
      GROUP BY source_id, epoch) sources
