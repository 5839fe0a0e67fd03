SELECT entry FROM sqls_data.site_requests WHERE id = ANY (%s) AND entry IS NOT NULL
