-- Adds the rejected objects of this load, and forgets those that have been loaded after all. The
-- table `incoming` then has the positions of both.
CREATE TEMP TABLE incoming AS
SELECT * FROM rejected EXCEPT SELECT * FROM sqls_data.rejected_objects WHERE release = {id};
INSERT INTO sqls_data.rejected_objects TABLE incoming;

SET LOCAL enable_seqscan = off;  -- One lookup in the sky index for each.
SET LOCAL jit = off;
WITH loaded AS (
  DELETE FROM sqls_data.rejected_objects rejected
  WHERE release = {id} AND EXISTS (
    SELECT FROM sqls_data.objects o
    WHERE (o.release, o.part) = ({name}, {objects}) AND o.is_primary
      AND sqls.within(rejected.ra, rejected.dec, o.ra, o.dec, 0.1) OFFSET 0)
  RETURNING *)
INSERT INTO incoming TABLE loaded;
SET LOCAL enable_seqscan TO DEFAULT
