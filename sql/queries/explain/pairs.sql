SELECT p.*, sqls.position_angle(%(ra)s, %(dec)s, p.companion_ra, p.companion_dec) AS position_angle, cuts.*
FROM sqls_data.pairs_of_quasar(%(release)s, %(name)s, {criteria}) p
LEFT JOIN LATERAL (
  SELECT * FROM sqls_data.pair_cuts(sqls_data.release_named(%(release)s), p.name, p.companion_objid,
                                    p.companion_ra, p.companion_dec, p.separation, {criteria})
  WHERE p.selected) cuts ON true
ORDER BY p.separation, p.companion_objid
