SELECT r.*, criteria, survey
FROM sqls.releases r JOIN sqls.release_criteria USING (release) JOIN sqls.surveys USING (release)
ORDER BY release
