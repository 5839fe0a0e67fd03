SELECT matched.* FROM sqls_data.match_gaia(sqls_data.release_named(%(release)s), %(name)s, {criteria}) matched
