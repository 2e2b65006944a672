"""The version that results, the schema and the package report."""

__version__ = "0.2.0"
