-- Most repeats are copies. Only the others are compared digit by digit, which takes longer.
CREATE TEMP TABLE merged AS
SELECT {least}, {differs} AS differs, NULL::text AS conflict FROM repeated GROUP BY {key};
ANALYZE merged;

INSERT INTO merged
SELECT {most_precise}, false, CASE {conflicts} END
FROM repeated WHERE ({key}) IN (SELECT {key} FROM merged WHERE differs) GROUP BY {key};
DELETE FROM merged WHERE differs;
ANALYZE merged
