-- Handles incoming objects that are already loaded from another reduction. One from the same image
-- takes the loaded objID, so that it can fill the NULLs of that row, such as its seeing. One from
-- another image is dropped.
SET LOCAL enable_nestloop = off;
DELETE FROM same_objects WHERE loaded IN (SELECT objid FROM incoming);
DELETE FROM incoming WHERE objid IN (SELECT incoming FROM same_objects WHERE NOT is_same_image);
UPDATE incoming i SET objid = t.loaded FROM same_objects t WHERE t.incoming = i.objid;
SET LOCAL enable_nestloop = DEFAULT
