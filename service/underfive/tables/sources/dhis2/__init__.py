"""A DHIS2 analytics reply as a table."""

from underfive.tables.sources.dhis2.counts import read_analytics
from underfive.tables.sources.dhis2.source import AnalyticsSource

__all__ = ["AnalyticsSource", "read_analytics"]
