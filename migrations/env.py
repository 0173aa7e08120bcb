"""Alembic's entry point. `hypersum.storage.schema` hands it a connection with the schema lock held."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table_schema=context.config.attributes.get("schema"),
    transactional_ddl=True,
    render_as_batch=True,
)
context.run_migrations()
