SELECT coalesce((SELECT n_quasars FROM sqls.releases WHERE release = r.name), 0) AS quasars,
       (SELECT count(*) FROM sqls.candidates WHERE release = r.name) AS candidates,
       (SELECT count(*) FROM sqls_data.verdicts WHERE release = r.id AND is_current) AS verdicts,
       (SELECT count(*) FROM sqls_data.verdicts WHERE release = r.id AND is_current AND verdict = 'lens')
         AS lens_verdicts,
       (SELECT count(*) FROM sqls_data.fits WHERE release = r.id AND is_current) AS fits,
       (SELECT count(*) FROM sqls_data.known_lenses WHERE release = r.id AND is_current) AS lenses,
       (SELECT count(*) FROM sqls_data.statistics WHERE release = r.id) AS runs
FROM sqls_data.release_named(%s) r
