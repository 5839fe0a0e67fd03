-- A twin from the same image may fill the blanks of the loaded row, such as its seeing.
SET LOCAL enable_nestloop = off;
DELETE FROM same_objects WHERE loaded IN (SELECT objid FROM incoming);
DELETE FROM incoming WHERE objid IN (SELECT incoming FROM same_objects WHERE NOT is_same_image);
UPDATE incoming i SET objid = t.loaded FROM same_objects t WHERE t.incoming = i.objid;
SET LOCAL enable_nestloop = DEFAULT
