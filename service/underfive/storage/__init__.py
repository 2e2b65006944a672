"""Results, data sets, keys and jobs in SQL: SQLite or PostgreSQL."""
