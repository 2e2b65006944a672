"""Infant and child mortality for small areas."""
