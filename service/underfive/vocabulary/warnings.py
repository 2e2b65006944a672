"""How much each kind of warning matters, by its code."""

from typing import Literal

Severity = Literal["serious", "ordinary", "note"]
"""A serious warning means that figures may be badly wrong. A note only says how a file was read."""

SEVERITIES: tuple[Severity, ...] = ("serious", "ordinary", "note")

SERIOUS = frozenset(
    {
        "already_smoothed",
        "deaths_not_reproduced",
        "facility_deaths",
        "implausible_rate",
        "invalid_input",
        "large_factor",
        "level_from_brass",
        "looks_like_proportions",
        "low_completeness",
        "not_converged",
        "outlier",
        "recorded_only",
        "sources_disagree",
    }
)

NOTES = frozenset({"assumed_column", "assumed_format", "unknown_column"})

LASTING = frozenset(
    {
        "already_smoothed",
        "deaths_dropped",
        "deaths_filled",
        "facility_deaths",
        "low_completeness",
        "simulated_calibration",
        "weights_not_scaled",
    }
)
"""The warnings about what a result rests on. No later method mends them, so they stay with the figures."""


def severity(code: str) -> Severity:
    """How much a warning matters."""
    return "serious" if code in SERIOUS else "note" if code in NOTES else "ordinary"
