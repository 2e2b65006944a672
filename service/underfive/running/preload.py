"""Imported once by the process that the pool's are forked from, so that each starts at once and shares the memory."""

import os
from contextlib import suppress

with suppress(AttributeError):  # only Unix has priorities. The HTTP process must get a core whenever it wants one
    os.nice(15)

import underfive.exports.figures.drawing
import underfive.running.deliveries
import underfive.running.pooled  # noqa: F401
from underfive.analyses.registry import METHODS

list(METHODS.values())
