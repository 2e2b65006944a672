"""From a table made for people to a tidy one: headings, totals and wide forms."""
