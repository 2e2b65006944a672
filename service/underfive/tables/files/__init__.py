"""Readers for the files that users have."""

from underfive.tables.files.opening import local_file, open_source, options_for
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.summary import FileSummary, describe

__all__ = ["FileSummary", "ReadOptions", "describe", "local_file", "open_source", "options_for"]
