"""Runs the revisions inside the transaction that `sqls_db.server.schema` has opened."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"], version_table_schema="sqls_data"
)
with context.begin_transaction():
    context.run_migrations()
