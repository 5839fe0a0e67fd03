-- Of a rule's two forms, the one for whole numbers has the comment. It is the one that is offered.
SELECT proname AS name, proargnames AS names, proargtypes::oid[] AS types,
       pronargs - pronargdefaults AS required, prorettype AS returns, description
FROM pg_proc p
JOIN pg_description d ON d.objoid = p.oid AND d.classoid = 'pg_proc'::regclass
WHERE pronamespace = 'sqls'::regnamespace AND proname = ANY (%s)
  AND proowner = (SELECT relowner FROM pg_class WHERE oid = 'sqls.candidates'::regclass)
ORDER BY proname, p.oid
