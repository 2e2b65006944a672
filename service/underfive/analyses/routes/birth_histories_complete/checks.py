"""Warnings about a survey's reporting, its design and the size of its areas."""

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.routes.birth_histories_complete.request import CompleteRequest
from underfive.analyses.shared.histories.calendars import month_label
from underfive.analyses.shared.histories.reading import WOMAN, Histories
from underfive.analyses.shared.histories.sizes import few_women
from underfive.errors import Notice, listing
from underfive.methods.birth_histories import quality
from underfive.methods.birth_histories.groups import crossed
from underfive.methods.stats.arrays import Bools, Ints
from underfive.tables.schema.table import Groups
from underfive.vocabulary.messages import Message, joined, msg

LITTLE_EXPOSURE = 250
BIRTHS_PER_WOMAN = 3
"""Stands in where nothing tells women apart."""
_SURVEYS_WARNED = 20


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
        for at in np.flatnonzero(heaping.found)[:_SURVEYS_WARNED]
    ]
    warnings += [
        Notice("births_displaced", histories.about_survey(at, _displaced(found.count[at], found.expected[at], dead)))
        for dead, found in moved.items()
        for at in np.flatnonzero(found.found)[:_SURVEYS_WARNED]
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


def area_samples(histories: Histories, areas: Groups, cluster: Ints) -> tuple[pd.DataFrame, Bools, list[Notice]]:
    """`AreaSample`, which areas have too few women, and warnings for them."""
    table = histories.table
    births = np.bincount(areas.index[histories.birth_rows], minlength=len(areas))
    women = np.full(len(areas), np.nan)
    if table.has("woman"):
        women = np.bincount(crossed(areas.index, table.groups(*WOMAN).index)[1]).astype(float)
    size = np.where(np.isnan(women), births / BIRTHS_PER_WOMAN, women)
    few, warnings = few_women(areas.keys["area"], size, guessed=not table.has("woman"))
    clusters = np.bincount(crossed(areas.index, cluster)[1])
    return areas.keys.assign(women=women, births=births, clusters=clusters), few, warnings


def exposure_warnings(estimates: pd.DataFrame, little: Bools, absent: Bools) -> list[Notice]:
    """One warning for each area that has thin or missing rates."""
    rows = estimates[["parent", "area"]].assign(little=little, absent=absent, rates=1)
    areas = rows.groupby(["parent", "area"], sort=False, dropna=False, as_index=False).sum()
    thin, missing, rates = (areas[name].to_numpy() for name in ("little", "absent", "rates"))
    return warn_areas(
        "little_exposure",
        areas["area"],
        thin + missing > 0,
        lambda at: msg(
            "Of {rates:,} rates, {thin:,} are based on fewer than {least} children at some age, and {missing:,} on "
            "none. Use longer or more recent periods, or larger areas.",
            rates=rates[at],
            thin=thin[at],
            least=LITTLE_EXPOSURE,
            missing=missing[at],
        ),
    )


def request_warnings(request: CompleteRequest) -> list[Notice]:
    """Parts of the design that the table lacks, and options that the request's other choices leave unused."""
    data, warnings = request.data, []
    if not data.has("cluster"):
        message = msg(
            "The table does not say which cluster each woman belongs to. If the survey is a cluster sample, the "
            "intervals are too narrow. Add the column cluster (v001 in a DHS)."
        )
        warnings.append(Notice("no_clusters", message))
    elif len(data.groups("cluster")) == 1 and len(data.groups("stratum")) > 1:
        message = msg(
            "The cluster is the same in every row, so each stratum was counted as one cluster. "
            'If v021 is not used, give "columns": {{"cluster": "v001"}}.'
        )
        warnings.append(Notice("no_clusters", message))
    if not data.has("weight"):
        message = msg("The table has no weights, so all births count equally. Add the survey's weights if it has any.")
        warnings.append(Notice("no_weights", message))
    windowed = request.estimator == "window"
    unused = ["period_months", "periods", "period_end"] if windowed else ["window_years", "kernel", "years_back"]
    unused += ["replicates", "replicates_of"] if request.variance in ("jackknife", "linearised") else []
    if given := [name for name in unused if getattr(request, name) != CompleteRequest.model_fields[name].default]:
        message = msg(
            'With estimator "{estimator}" and variance "{variance}", these options have no effect: {options}.',
            estimator=request.estimator,
            variance=request.variance,
            options=listing(given),
        )
        warnings.append(Notice("option_not_used", message))
    return warnings
