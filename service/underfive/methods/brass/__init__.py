"""Mortality from children ever born and surviving, after Brass."""
