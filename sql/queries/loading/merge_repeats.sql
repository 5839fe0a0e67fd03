-- Merges rows that share a key. Most are exact copies, which the first statement handles. Only the
-- others are compared at the precision of their digits, which takes longer.
CREATE TEMP TABLE merged AS
SELECT {least}, {differs} AS differs, NULL::text AS conflict FROM repeated GROUP BY {key};
ANALYZE merged;

INSERT INTO merged
SELECT {most_precise}, false, CASE {conflicts} END
FROM repeated WHERE ({key}) IN (SELECT {key} FROM merged WHERE differs) GROUP BY {key};
DELETE FROM merged WHERE differs;
ANALYZE merged
