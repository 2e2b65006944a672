"""The ways in which a request can give a table, and how each is read."""
