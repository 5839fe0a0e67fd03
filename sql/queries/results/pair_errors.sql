-- The errors of each candidate's separation and delta_m. They are the fit's, or for a companion come from
-- the two magnitudes. A catalog gives no error of a separation.
SELECT s.name, CASE WHEN s.separation = s.fit_separation THEN (f.red).separation_err END AS separation_err,
       CASE WHEN sqls_data.is_same_pair(s.separation, s.companion_separation) THEN (
         SELECT sqrt(own.mag_err ^ 2 + other.mag_err ^ 2)
         FROM (SELECT (sqls_data.magnitude_errors(q))[array_position(r.bands, r.reference_band)] AS mag_err
               FROM sqls_data.current_matches q
               WHERE q.release = %(release)s AND q.name = s.name COLLATE "C" LIMIT 1) own,
              (SELECT (sqls_data.magnitude_errors(o))[array_position(r.bands, r.reference_band)] AS mag_err
               FROM sqls_data.current_objects o
               WHERE o.release = %(release)s AND o.objid = s.companion_objid LIMIT 1) other)
       WHEN s.separation IS NOT NULL THEN (f.red).delta_mag_err END AS delta_m_err
FROM sqls_data.release_named(%(release)s) r
CROSS JOIN (SELECT * FROM {selection} s WHERE name = ANY (%(names)s) OFFSET 0) s
LEFT JOIN LATERAL (SELECT * FROM sqls_data.s1_fits(r, s.name, {criteria}) OFFSET 0) f ON true
