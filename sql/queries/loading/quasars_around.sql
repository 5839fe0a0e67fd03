-- A new row can change the own object of a quasar 1 arcsec away. The old and the new one are within
-- 1 arcsec of that quasar, and are named as its own in the pairs of every quasar around them.
SELECT q.name FROM incoming, LATERAL (
  SELECT name FROM sqls.quasars
  WHERE release = %(name)s
    AND sqls.within(incoming.ra, incoming.dec, ra, dec, sqls_data.close_arcsec(%(search_radius)s) + 2.1)
  OFFSET 0) q
