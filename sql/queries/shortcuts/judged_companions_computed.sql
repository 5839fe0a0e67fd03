SELECT * FROM sqls_data.select_judged_companions(%(release)s, {criteria})
