SELECT c.*, sqls.gaia_advice(release, name, companion_objid, {criteria}) AS gaia,
       (SELECT grade FROM sqls.followup f
        WHERE (f.release, f.name) = (c.release, c.name COLLATE "C") AND is_current) AS grade
FROM (SELECT * FROM {candidates} c WHERE name = ANY (%(names)s) OFFSET 0) c
