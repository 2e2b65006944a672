"""Indicators, flags, source types and messages: each is defined once, with its translations."""
