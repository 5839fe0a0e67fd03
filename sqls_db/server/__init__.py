"""Finding PostgreSQL, and running the private cluster."""
