"""From ADQL to SQL. sqlglot parses the query, and the SQL is written anew from its tree: no name or
text of the query reaches the server but quoted strings and checked numbers."""
