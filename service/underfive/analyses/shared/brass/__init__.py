"""Brass's method on a checked table, for every route that runs it."""
