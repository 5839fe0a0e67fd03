"""Writing loaded rows to the database: the ledger of files, the partitions and COPY."""
