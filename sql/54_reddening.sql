CREATE OR REPLACE VIEW sqls.reddening AS
SELECT model, law, template, redshift, lens_redshift, delta_ebv, d_ug, d_gr, d_ri, d_iz,
       sqls.c1(d_ug, d_gr, d_ri, d_iz) AS c1, sqls.c2(d_ug, d_gr, d_ri, d_iz) AS c2
FROM sqls_data.reddening;
COMMENT ON VIEW sqls.reddening IS
  'Color differences from dust in the lens, and whether C1 and C2 hold at the fixed tolerances.';
