-- The searched circles of this load that the release has not recorded yet.
CREATE TEMP TABLE incoming AS
SELECT ra, dec, radius, release, min(file) AS file, is_download
FROM (TABLE asked UNION ALL SELECT * FROM sqls_data.searches WHERE release = {release}) old_and_new
GROUP BY ra, dec, radius, release, is_download
HAVING min(file) >= {first_file}
