"""Imported once by the process that the pool's are forked from, so that each starts at once and shares the memory."""

# ruff: noqa: E402
from underfive.running.priority import give_way

give_way()

import underfive.exports.figures.drawing
import underfive.running.deliveries
import underfive.running.pooled  # noqa: F401
from underfive.analyses.registry import METHODS

list(METHODS.values())
