SELECT c.*, {advice} AS gaia,
       (SELECT grade FROM sqls.followup f
        WHERE (f.release, f.name) = (c.release, c.name COLLATE "C") AND is_current) AS grade
FROM (SELECT * FROM {source} AND name = ANY (%(names)s) OFFSET 0) c
ORDER BY {ordering}
