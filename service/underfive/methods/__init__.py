"""Demography and statistics: arrays in, arrays out, for all areas at once."""
