"""Boundaries, and how they are matched to areas."""
