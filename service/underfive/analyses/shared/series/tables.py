"""The tables that follow from joint draws of the rates: estimates, declines, ranks, inequality, regions and deaths."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from underfive import progress
from underfive.analyses.core import by_area, flag_lists
from underfive.analyses.shared.decisions import Decided, decide
from underfive.analyses.shared.series.births import Births
from underfive.analyses.shared.series.calendar import Calendar, Subjects
from underfive.analyses.shared.series.regions import regional_tables
from underfive.analyses.shared.series.request import SeriesRequest
from underfive.methods.space_time import summaries
from underfive.methods.space_time.summaries import Rates, Summary
from underfive.methods.stats.arrays import Floats, Ints
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class SeriesTables:
    estimates: pd.DataFrame
    details: dict[str, pd.DataFrame]
    """The fields of `SeriesDetails` that follow from the draws."""
    options: dict[str, Any]
    """`target`, `ranks` and `declines` as used."""


def series_tables(
    request: SeriesRequest,
    calendar: Calendar,
    subjects: Subjects,
    indicator: str,
    rates: Rates,
    births: Births | None,
    exact: Summary | None = None,
    counts: Births | None = None,
) -> SeriesTables:
    """The tables of one indicator. `exact` gives the areas' limits (areas × years) where a model needs no draws.

    `counts` gives the births for the deaths, where `births` are mere weights.
    """
    years = range(len(calendar.years))
    summary = exact or Summary.stacked(
        [Summary.around(rates.central(y), rates.rates(y), request.confidence) for y in years]
    )
    estimates = subjects.yearly(calendar, indicator, summary)
    decided = _decisions(request, calendar, estimates, summary, rates)
    details = {
        "declines": declines(request, calendar, subjects, rates),
        "decisions": decided.table,
        "inequality": _inequality(request, calendar, rates),
    }
    if births is not None:
        regional = regional_tables(request, calendar, subjects, summary, rates, births, decided.options["target"])
        details |= regional.deaths | {
            "parents": regional.subjects.yearly(calendar, indicator, regional.summary),
            "parent_declines": declines(request, calendar, regional.subjects, regional.rates),
        }
    if counts is not None and counts is not births:
        details |= regional_tables(
            request, calendar, subjects, summary, rates, counts, decided.options["target"]
        ).deaths
    for name in details.keys() - {"decisions", "parents"}:
        details[name] = details[name].assign(indicator=indicator)
    return SeriesTables(estimates, details, decided.options | {"declines": [s.model_dump() for s in calendar.declines]})


def declines(request: SeriesRequest, calendar: Calendar, subjects: Subjects, rates: Rates) -> pd.DataFrame:
    """The fall of each subject's rate over each of the calendar's pairs of years."""
    frames = []
    for span in calendar.declines:
        first, last = calendar.at(span.first), calendar.at(span.last)
        decline = summaries.Decline.between(rates, first, last)
        lower, upper = decline.limits(request.confidence)
        columns = {"": decline.percent, "_lower": lower, "_upper": upper}
        on_track = summaries.on_track(request.target_decline, (last - first) / request.target_decline_years)
        projected = np.array(calendar.projected[first] | calendar.projected[last])
        flags = {"projection": projected, "not_estimable": np.isnan(decline.percent)}
        frames.append(
            subjects.keys[["parent", "area"]].assign(
                first=span.first,
                last=span.last,
                **{f"percent{end}": values for end, values in columns.items()},
                **{f"annual{end}": summaries.annual_decline(values, last - first) for end, values in columns.items()},
                probability_of_decline=decline.probability_of(0),
                probability_of_target_decline=decline.probability_of(request.target_decline),
                percent_on_track=on_track,
                probability_on_track=decline.probability_of(on_track),
                flags=flag_lists(len(lower), flags | dict(subjects.flags)),
            )
        )
    return by_area(frames) if frames else pd.DataFrame()


@dataclass
class _ChosenYears:
    """The posterior of some years, area by area, as `decide` asks for it. Draws are handed out in turn."""

    summary: Summary
    z: float
    rates: Rates
    years: list[int]
    drawn: Floats | None = None
    used: int = 0

    def draw(self, generator: np.random.Generator, count: int, place: Ints) -> Floats:
        if self.drawn is None:
            by_year = np.stack([self.rates.rates(year).T for year in self.years], axis=2)
            self.drawn = by_year.reshape(len(by_year), -1)
        self.used += count
        return self.drawn.take(np.arange(self.used - count, self.used), axis=0, mode="wrap")

    def exceeds(self, target: Floats) -> Floats:
        value, lower, upper = (
            special.logit(rate[:, self.years].ravel().clip(1e-9, 1000 - 1e-9) / 1000)
            for rate in (self.summary.value, self.summary.lower, self.summary.upper)
        )
        gap = value - special.logit(target / 1000)
        margin = np.where(gap > 0, value - lower, upper - value)
        probability: Floats = special.ndtr(self.z * gap / np.maximum(margin, 1e-12))
        return probability


def _decisions(
    request: SeriesRequest, calendar: Calendar, estimates: pd.DataFrame, summary: Summary, rates: Rates
) -> Decided:
    ends = {year for span in calendar.declines for year in (span.first, span.last)} | {int(calendar.years[-1])}
    chosen = _ChosenYears(summary, request.z, rates, [calendar.at(year) for year in sorted(ends)])
    with progress.reported_to(lambda share, phase: None):
        return decide(request, estimates[estimates["year"].isin(ends)], chosen, apart=("year",))


def _inequality(request: SeriesRequest, calendar: Calendar, rates: Rates) -> pd.DataFrame:
    yearly = []
    for year in range(len(calendar.years)):
        progress.report(0.9 + 0.1 * year / len(calendar.years), msg("Measuring inequality"))
        yearly.append(summaries.inequality(rates.rates(year)))
    frames = []
    for measure in yearly[0]:
        summary = Summary.of(np.array([measures[measure] for measures in yearly], float), request.confidence)
        flags = flag_lists(len(yearly), {"projection": calendar.projected, "not_estimable": np.isnan(summary.value)})
        limits = {"lower": summary.lower, "upper": summary.upper, "flags": flags}
        frames.append(pd.DataFrame({"measure": measure, "year": calendar.years, "value": summary.value} | limits))
    return pd.concat(frames)
