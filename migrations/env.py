"""Alembic's entry point. `underfive.storage.migration` runs it at start, on a connection that holds the lock."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
