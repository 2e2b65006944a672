"""A method answered with or without a database."""
