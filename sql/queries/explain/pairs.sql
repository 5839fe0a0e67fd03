SELECT p.*, sqls.position_angle(%(ra)s, %(dec)s, p.companion_ra, p.companion_dec) AS position_angle
FROM sqls_data.pairs_of_quasar(%(release)s, %(name)s, {criteria}) p
ORDER BY p.separation, p.companion_objid
