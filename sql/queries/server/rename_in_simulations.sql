UPDATE sqls_data.simulations SET settings = settings || jsonb_build_object('release', %(new)s::text)
WHERE settings ->> 'release' = %(old)s
