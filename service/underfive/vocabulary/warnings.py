"""How much each kind of warning matters, by its code."""

from typing import Literal

Severity = Literal["serious", "ordinary", "note"]
"""A serious warning means that figures may be badly wrong. A note only says how a file was read."""

SEVERITIES: tuple[Severity, ...] = ("serious", "ordinary", "note")

SERIOUS = frozenset(
    {
        "age_group_in_doubt",
        "already_smoothed",
        "childless_women_left_out",
        "childless_women_missing",
        "dead_and_surviving_swapped",
        "deaths_not_reproduced",
        "different_time",
        "differs_from_direct",
        "facility_deaths",
        "few_late_deaths",
        "implausible_parent_rate",
        "implausible_rate",
        "indicator_in_doubt",
        "invalid_input",
        "large_factor",
        "level_from_brass",
        "looks_like_proportions",
        "low_completeness",
        "mostly_missing",
        "no_residence",
        "not_converged",
        "outlier",
        "parity_too_high",
        "parity_too_low",
        "prior_conflict",
        "recorded_only",
        "sources_disagree",
        "summed_population",
        "truncated_history",
        "unexpected_zero",
        "women_and_children_swapped",
        "years_in_doubt",
    }
)

NOTES = frozenset(
    {
        "area_names_assumed",
        "assumed_column",
        "assumed_format",
        "calendar_converted",
        "clusters_assumed",
        "clusters_near_boundary",
        "completeness",
        "ethiopian_calendar",
        "groups_left_out",
        "last_group_read_as_closed",
        "nepali_calendar",
        "one_sex",
        "options_not_used",
        "series_shortened",
        "strata_assumed",
        "unknown_column",
    }
)

LASTING = frozenset(
    {
        "already_smoothed",
        "clusters_not_located",
        "counts_above_level",
        "deaths_dropped",
        "deaths_filled",
        "ethiopian_calendar",
        "facility_deaths",
        "hiv_bias",
        "hiv_corrected",
        "implausible_rate",
        "low_completeness",
        "mostly_missing",
        "nepali_calendar",
        "outlier",
        "own_coefficients",
        "partial_total",
        "simulated_calibration",
        "truncated_history",
        "unexpected_zero",
        "weights_not_scaled",
        "weights_rescaled",
        "years_in_doubt",
    }
)
"""The warnings about what a result rests on. No later method mends them, so they stay with the figures."""


def severity(code: str) -> Severity:
    """How much a warning matters."""
    return "serious" if code in SERIOUS else "note" if code in NOTES else "ordinary"
