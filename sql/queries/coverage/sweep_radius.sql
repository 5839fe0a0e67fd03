-- All object files of one load have the same radius, and a sweep may have a million of them.
SELECT min((SELECT radius FROM sqls_data.files
            WHERE load = l.id AND kind = 'objects' AND NOT replaced LIMIT 1))
FROM sqls_data.loads l WHERE release = %(release_id)s
