SELECT * FROM sqls_data.select_judged_pairs(%(release)s, {criteria})
