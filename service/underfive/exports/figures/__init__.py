"""Figures of a result, as SVG or PNG. `catalogue` lists them and `drawing` draws them."""
