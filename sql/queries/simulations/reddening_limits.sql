SELECT redshift, lens_redshift,
       coalesce(min(delta_ebv) FILTER (WHERE NOT c1) - 0.01, max(delta_ebv)) AS c1_holds_to,
       coalesce(min(delta_ebv) FILTER (WHERE NOT c2) - 0.01, max(delta_ebv)) AS c2_holds_to
FROM sqls.reddening WHERE model = %s
GROUP BY 1, 2 ORDER BY 1, 2
