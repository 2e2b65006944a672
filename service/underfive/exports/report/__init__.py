"""A result as one HTML file that stands alone and prints well."""

from underfive.exports.report.document import to_html

__all__ = ["to_html"]
