-- The first 16 bits of an objID name the reduction: its sky version and rerun.
SELECT count(DISTINCT reduction) > 1 FROM (
  SELECT objid >> 48 FROM incoming
  UNION SELECT objid >> 48 FROM sqls.objects WHERE release = %(name)s) ids (reduction)
