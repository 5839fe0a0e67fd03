-- Some of the rows that --update changes, before and after.
SELECT to_jsonb(old), (SELECT to_jsonb(new) FROM incoming new WHERE ({key}) = ({old_key}))
FROM (SELECT * FROM outgoing ORDER BY {key} LIMIT {most}) old
