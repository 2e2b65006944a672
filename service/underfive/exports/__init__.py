"""A result in other forms: tables, maps, figures and the report."""
