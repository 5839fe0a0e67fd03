"""`sqls serve`: a read-only site, a JSON API and a cone search, all on the public views."""
