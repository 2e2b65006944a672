"""Signs of misreported ages and dates in each survey."""

import numpy as np
import pandas as pd

from underfive.analyses.core import Record
from underfive.analyses.shared.histories.calendars import month_label
from underfive.analyses.shared.histories.design import SURVEYS_WARNED
from underfive.analyses.shared.histories.reading import Histories
from underfive.errors import Notice
from underfive.methods.birth_histories import quality
from underfive.vocabulary.messages import Message, joined, msg


class SurveyChecks(Record):
    """Signs of misreporting in one survey, from unweighted counts. A ratio near 1 is as expected."""

    survey: str | None
    """The survey's name."""
    fieldwork: str
    """The first and last month of interviews."""
    births: int
    """Births at any time."""
    heaping_ratio: float | None
    """Deaths at 12 months over the mean of those at 10, 11, 13 and 14."""
    displacement_ratio: float | None
    """Births in the year after the five-year cut-off over those in the year before it."""
    dead_displacement_ratio: float | None
    """The same among children who have died."""


def survey_checks(histories: Histories) -> tuple[pd.DataFrame, list[Notice]]:
    """`SurveyChecks`, and a warning for each finding.

    The health questions of a DHS cover children born since January five years before the fieldwork, in the survey's
    own calendar, or in later surveys those under 60 months. The cut-off that shows the larger deficit is reported.
    """
    births, count = histories.births, len(histories.surveys)
    survey = histories.surveys.index[histories.birth_rows]
    first, last = histories.fieldwork()
    offset = histories.offset[histories.surveys.first]
    january = (first - offset - 1) // 12 * 12 + 1 - 60 + offset
    heaping = quality.heaping_at_12_months(births, survey, count)
    moved = {
        dead_only: _worse(
            *(
                quality.displacement(births, survey, count, cut_off, dead_only=dead_only)
                for cut_off in (january[survey], births.interview - 59)
            )
        )
        for dead_only in (False, True)
    }
    warnings = [
        Notice("heaping_at_12_months", histories.about_survey(at, _heaped(heaping.count[at], heaping.expected[at])))
        for at in np.flatnonzero(heaping.found)[:SURVEYS_WARNED]
    ]
    warnings += [
        Notice("births_displaced", histories.about_survey(at, _displaced(found.count[at], found.expected[at], dead)))
        for dead, found in moved.items()
        for at in np.flatnonzero(found.found)[:SURVEYS_WARNED]
    ]
    table = {
        "survey": pd.Series(histories.survey_names, dtype=object),
        "fieldwork": [f"{month_label(start)}/{month_label(end)}" for start, end in zip(first, last, strict=True)],
        "births": np.bincount(survey, minlength=count),
        "heaping_ratio": heaping.ratio,
        "displacement_ratio": moved[False].ratio,
        "dead_displacement_ratio": moved[True].ratio,
    }
    return pd.DataFrame(table), warnings


def _heaped(deaths: float, expected: float) -> Message:
    return msg(
        "{deaths:,.0f} deaths are reported at exactly 12 months, against {expected:,.1f} in each of the months just "
        "before and after. Some of these children were infants, so infant mortality is too low and mortality at ages "
        "1–4 is too high. Under-five mortality is not affected.",
        deaths=deaths,
        expected=expected,
    )


def _displaced(after: float, before: float, dead_only: bool) -> Message:
    counts = {"after": after, "before": before}
    found = (
        msg(
            "Of the children who died, {after:,.0f} were born in the year after the five-year cut-off for the health "
            "questions, and {before:,.0f} in the year before it.",
            **counts,
        )
        if dead_only
        else msg(
            "{after:,.0f} children were born in the year after the five-year cut-off for the health questions, and "
            "{before:,.0f} in the year before it.",
            **counts,
        )
    )
    effect = msg(
        "Interviewers may have dated births earlier to skip those questions, which exaggerates a recent fall in "
        "mortality. Periods of ten years are less affected."
    )
    return joined([found, effect])


def _worse(first: quality.Contrast, second: quality.Contrast) -> quality.Contrast:
    other = np.where(first.found == second.found, second.ratio < first.ratio, second.found)
    return quality.Contrast(
        np.where(other, second.count, first.count),
        np.where(other, second.expected, first.expected),
        first.found | second.found,
    )
