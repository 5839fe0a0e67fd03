SELECT * FROM sqls.select_lens_sample(%(release)s, {criteria}, %(separation_max)s::float8)
ORDER BY in_sample IS NOT TRUE, in_sample IS NOT NULL, reason, lens COLLATE "C"
