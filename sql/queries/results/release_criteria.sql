SELECT id AS release_id, kept_columns, survey_description, (criteria).* FROM sqls_data.release_named(%s)
