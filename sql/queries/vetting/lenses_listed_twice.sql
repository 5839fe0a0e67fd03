-- Sorted by declination, so that each lens is compared with the few beside it.
SELECT DISTINCT least(lens.name, other.name), greatest(lens.name, other.name)
FROM (SELECT name, ra, dec, array_agg(k) OVER (
        ORDER BY dec RANGE BETWEEN CURRENT ROW AND sqls_data.same_place_radius() / 3600 FOLLOWING
        EXCLUDE CURRENT ROW) AS beside
      FROM sqls_data.known_lenses k WHERE release = %s AND is_current) lens,
     unnest(beside) other
WHERE sqls_data.at_most(sqls.separation(lens.ra, lens.dec, other.ra, other.dec),
                        sqls_data.same_place_radius())
ORDER BY 1, 2
