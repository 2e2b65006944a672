"""Observed and model life tables."""
