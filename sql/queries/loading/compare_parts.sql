-- Counts the rows of the old partition that the new one lacks, and the rows of each. EXCEPT
-- replaces a join, which the planner might run as a nested loop.
SELECT (SELECT count(*) FROM (SELECT {key} FROM {old} EXCEPT SELECT {key} FROM {new}) removed),
       (SELECT count(*) FROM {old}), (SELECT count(*) FROM {new})
