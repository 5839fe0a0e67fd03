DELETE FROM sqls_data.gaia WHERE ctid = ANY (ARRAY(
  SELECT (SELECT g.ctid FROM sqls_data.gaia g
          WHERE (g.source_id, g.epoch, g.release) = (incoming.source_id, incoming.epoch, %(release)s))
  FROM gaia_read incoming))
