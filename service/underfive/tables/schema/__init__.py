"""The declaration of a table, and the checked table that a method gets."""
