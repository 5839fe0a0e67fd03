"""Translating ADQL to SQL.

sqlglot parses the query, and new SQL is generated from its tree. To prevent injection, no text of
the query reaches the server except quoted strings and validated numbers.
"""
