-- A twin from the same image may fill the blanks of the loaded row, such as its seeing.
SET LOCAL enable_nestloop = off;
DELETE FROM twins WHERE loaded IN (SELECT objid FROM incoming);
DELETE FROM incoming WHERE objid IN (SELECT incoming FROM twins WHERE NOT is_same_image);
UPDATE incoming i SET objid = t.loaded FROM twins t WHERE t.incoming = i.objid;
SET LOCAL enable_nestloop = DEFAULT
