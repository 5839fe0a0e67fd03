-- Its parts go once nobody can read them any more; see sqls_data.drop_unused_parts.
DELETE FROM sqls_data.file_cells WHERE file IN (
  SELECT f.id FROM sqls_data.files f JOIN sqls_data.loads l ON l.id = f.load WHERE release = {id});
DELETE FROM sqls_data.files WHERE load IN (SELECT id FROM sqls_data.loads WHERE release = {id});
DELETE FROM sqls_data.site_requests WHERE release = {id};
DELETE FROM sqls_data.fits WHERE release = {id};
DELETE FROM sqls_data.verdicts WHERE release = {id};
DELETE FROM sqls_data.known_lenses WHERE release = {id};
DELETE FROM sqls_data.places WHERE release = {id};
DELETE FROM sqls_data.loads WHERE release = {id};
DELETE FROM sqls_data.selected WHERE release = {id};
DELETE FROM sqls_data.duplicates WHERE release = {id};
DELETE FROM sqls_data.gaps WHERE release = {id};
DELETE FROM sqls_data.searches WHERE release = {id};
DELETE FROM sqls_data.rejected_objects WHERE release = {id};
DELETE FROM sqls_data.pictures WHERE release = {id};
DELETE FROM sqls_data.gaia WHERE release = {id};
DELETE FROM sqls_data.radio WHERE release = {id};
DELETE FROM sqls_data.evidence WHERE release = {id};
DELETE FROM sqls_data.near_gaia WHERE release = {id};
DELETE FROM sqls_data.probabilities
WHERE run = ANY (ARRAY(SELECT id FROM sqls_data.statistics WHERE release = {id}));
DELETE FROM sqls_data.statistics WHERE release = {id};
DELETE FROM sqls_data.counts WHERE release = {id};
DELETE FROM sqls_data.releases WHERE id = {id};
-- sqls_data.old_snapshots goes by the newest row of this table.
UPDATE sqls_data.releases SET matches = matches
