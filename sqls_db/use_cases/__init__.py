"""The things a user can do that take several packages. Each is one function with a typed result.

The command line, the site and `Database` only call these and show the result. docs/development.md
lists them, together with those that one package does alone.
"""
