-- A new row can change the own object of a quasar. The old and the new one are both within own_radius
-- of that quasar, and are named as its own in the pairs of every quasar around them.
SELECT q.name FROM incoming, LATERAL (
  SELECT name FROM sqls.quasars
  WHERE release = %(name)s
    AND sqls.within(incoming.ra, incoming.dec, ra, dec, %(match_radius)s + 2.1 * %(own_radius)s)
  OFFSET 0) q
