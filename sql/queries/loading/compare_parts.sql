-- A set operation, which unlike a join cannot become a loop.
SELECT (SELECT count(*) FROM (SELECT {key} FROM {old} EXCEPT SELECT {key} FROM {new}) removed),
       (SELECT count(*) FROM {old}), (SELECT count(*) FROM {new})
