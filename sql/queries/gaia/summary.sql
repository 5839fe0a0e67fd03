SELECT count(*) AS candidates, count(advice) AS matched,
       count(*) FILTER (WHERE advice ~ 'star') AS stars, count(*) FILTER (WHERE advice ~ 'pair') AS pairs
FROM (SELECT sqls.gaia_advice(release, name, companion_objid, {criteria}) AS advice
      FROM {candidates} c OFFSET 0) advised
