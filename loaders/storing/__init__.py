"""Into the database: the ledger of files, the partitions and COPY."""
