SELECT name FROM sqls_data.simulations x
WHERE is_complete
  AND ((settings ->> 'lens' = 'double') = %(doubles)s
       OR EXISTS (SELECT FROM sqls_data.shares WHERE simulation = x.id AND (lens = 'double') = %(doubles)s))
ORDER BY name
