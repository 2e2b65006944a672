"""From the rows and files that users have to checked arrays."""
