"""Rates for small areas from counts of births and deaths, or from survey estimates."""
