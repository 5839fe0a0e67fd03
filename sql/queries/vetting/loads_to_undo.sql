-- The loads of a release that brought or withdrew fits, verdicts or known lenses, newest first.
SELECT load, count(*) FILTER (WHERE kind = 'fit') AS fits,
       count(*) FILTER (WHERE kind = 'verdict') AS verdicts,
       count(*) FILTER (WHERE kind = 'lens') AS lenses,
       count(*) FILTER (WHERE kind = 'withdrawal') AS withdrawals,
       array_agg(DISTINCT source) FILTER (WHERE source IS NOT NULL) AS sources
FROM (
  SELECT load, 'fit' AS kind, coalesce('release ' || carried_from, source) AS source
  FROM sqls_data.fits WHERE release = %(release)s
  UNION ALL
  SELECT load, 'verdict', coalesce('release ' || carried_from, source)
  FROM sqls_data.verdicts WHERE release = %(release)s
  UNION ALL
  SELECT withdrawn_by, 'withdrawal', coalesce('release ' || carried_from, source)
  FROM (SELECT release, withdrawn_by, carried_from, source FROM sqls_data.fits
        UNION ALL
        SELECT release, withdrawn_by, carried_from, source FROM sqls_data.verdicts) copies
  WHERE release = %(release)s
  UNION ALL
  SELECT load, 'lens', source FROM sqls_data.known_lenses WHERE release = %(release)s
  UNION ALL  -- A list may have been replaced by an empty one.
  SELECT id, NULL, NULL FROM sqls_data.loads WHERE release = %(release)s AND replaces_lenses
) entries
GROUP BY load
HAVING (SELECT undone_at IS NULL FROM sqls_data.loads WHERE id = load)
ORDER BY load DESC
