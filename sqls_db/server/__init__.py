"""The database server: the private cluster, connections, the schema, locks and backups."""
