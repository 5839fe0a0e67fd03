-- For each quasar file: how its i_cor differs from that of the own objects, for some quasars or all.
-- The medians are of the difference, of its size, and of its size if A_i were added or taken away.
SELECT q.origin >> 32 AS file, q.is_dereddened IS TRUE AS is_dereddened, count(*) AS n,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY difference) AS typical,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(difference)) AS scatter,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(
         difference + CASE WHEN q.is_dereddened THEN -a_i ELSE a_i END)) AS scatter_otherwise,
       count(*) FILTER (WHERE objc_type = 3) AS n_extended,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY difference) FILTER (WHERE objc_type = 3)
         AS typical_extended
FROM (SELECT name, objc_type, coalesce(extinction_i, 0) AS a_i,
             i_cor - (psf_mag_i - coalesce(extinction_i, 0)) AS difference
      FROM sqls_data.matches
      WHERE (release, part) = ({release}, {matches}) AND {which}
        AND (objid, i_cor, psf_mag_i) IS NOT NULL
        AND (extinction_i IS NOT NULL OR extinction_source <> 'dereddened')) m
JOIN sqls_data.quasars q ON (q.release, q.part, q.name) = ({release}, {quasars}, m.name)
GROUP BY 1, 2 ORDER BY 1
