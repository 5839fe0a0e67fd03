SELECT r.*, criteria FROM sqls.releases r JOIN sqls.release_criteria USING (release) ORDER BY release
