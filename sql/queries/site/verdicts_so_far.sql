SELECT (SELECT coalesce(json_object_agg(name, verdict), '{{}}') FROM sqls.followup
        WHERE release = %(release)s AND state = 'current' AND verdict IS NOT NULL) AS verdicts,
       (SELECT coalesce(max(id), 0) FROM sqls_data.verdicts) AS seen
