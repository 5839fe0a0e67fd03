-- The searched positions of this load that the release has not recorded yet.
CREATE TEMP TABLE incoming AS
SELECT ra, dec, radius, release, min(file) AS file
FROM (TABLE asked UNION ALL SELECT * FROM sqls_data.searches WHERE release = {release}) old_and_new
GROUP BY ra, dec, radius, release
HAVING min(file) >= {first_file}
