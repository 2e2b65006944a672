"""The tables that come from the posterior: yearly estimates, declines, ranks, inequality and parents' series."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from underfive import progress
from underfive.analyses.core import by_area, estimate_rows, flag_lists
from underfive.analyses.routes.space_time.request import SpaceTimeRequest, YearSpan
from underfive.analyses.shared.decisions import Decided, decide
from underfive.errors import InvalidInput
from underfive.methods.space_time import summaries
from underfive.methods.space_time.posterior import Draws, Posterior, per_thousand
from underfive.methods.space_time.summaries import Summary
from underfive.methods.stats.arrays import Bools, Floats, Ints, totals
from underfive.tables.schema.table import WHOLE_AREA
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Calendar:
    years: Ints
    projected: Bools
    declines: list[YearSpan]

    @classmethod
    def of(cls, years: YearSpan, of_data: YearSpan, declines: list[YearSpan] | None) -> "Calendar":
        first, last = max(years.first, of_data.first), min(years.last, of_data.last)
        if declines is None:
            declines = [YearSpan(first=first, last=last)] if first < last else []
        for at, span in enumerate(declines):
            if not years.first <= span.first < span.last <= years.last:
                message = msg(
                    "A decline from {start} to {end} needs two different years within `years`, which is {first} to "
                    "{last}. Widen `years`, or choose other years.",
                    start=span.first,
                    end=span.last,
                    first=years.first,
                    last=years.last,
                )
                raise InvalidInput.of("invalid_option", message, field=f"declines.{at}")
        every = np.arange(years.first, years.last + 1)
        return cls(every, (every < of_data.first) | (every > of_data.last), list(dict.fromkeys(declines)))

    def at(self, year: int) -> int:
        return int(year - self.years[0])


@dataclass(frozen=True)
class Subjects:
    """Areas or parents, with the flags that hold in all their years."""

    keys: pd.DataFrame
    flags: Mapping[str, Bools]

    def yearly(self, calendar: Calendar, indicator: str, rates: Summary) -> pd.DataFrame:
        """Estimates from arrays of subjects × years."""
        subject, year = np.indices(rates.value.shape).reshape(2, -1)
        flags = {"projection": calendar.projected[year], "not_estimable": np.isnan(rates.value).ravel()}
        return estimate_rows(
            self.keys.iloc[subject].assign(year=calendar.years[year]),
            indicator,
            rates.value.ravel(),
            se=rates.se.ravel(),
            lower=rates.lower.ravel(),
            upper=rates.upper.ravel(),
            flags=flags | {name: mask[subject] for name, mask in self.flags.items()},
        )


def area_estimates(
    request: SpaceTimeRequest, calendar: Calendar, areas: Subjects, posterior: Posterior
) -> pd.DataFrame:
    value, margin = per_thousand(posterior.logit), request.z * posterior.sd
    limits = per_thousand(posterior.logit - margin), per_thousand(posterior.logit + margin)
    return areas.yearly(calendar, request.indicator, Summary(value, *limits, posterior.sd * value * (1 - value / 1000)))


def declines(
    request: SpaceTimeRequest, calendar: Calendar, subjects: Subjects, draws: "Draws | ParentDraws"
) -> pd.DataFrame:
    frames = []
    for span in calendar.declines:
        first, last = calendar.at(span.first), calendar.at(span.last)
        drawn = summaries.percent_decline(draws.rates(first), draws.rates(last))
        summary = Summary.of(drawn, request.confidence)
        # From the estimates themselves, so that a reader who works it out by hand finds the same.
        percent = summaries.percent_decline(draws.central(first), draws.central(last))
        columns = {
            "": percent,
            "_lower": np.minimum(summary.lower, percent),
            "_upper": np.maximum(summary.upper, percent),
        }
        known = np.where(np.isnan(percent), np.nan, 1)
        projected = np.array(calendar.projected[first] | calendar.projected[last])
        flags = {"projection": projected, "not_estimable": np.isnan(percent)}
        frames.append(
            subjects.keys[["parent", "area"]].assign(
                first=span.first,
                last=span.last,
                **{f"percent{end}": values for end, values in columns.items()},
                **{f"annual{end}": summaries.annual_decline(values, last - first) for end, values in columns.items()},
                probability_of_decline=known * (drawn > 0).mean(axis=1),
                probability_of_target_decline=known * (drawn >= request.target_decline).mean(axis=1),
                flags=flag_lists(len(percent), flags | dict(subjects.flags)),
            )
        )
    return by_area(frames) if frames else pd.DataFrame()


@dataclass
class _ChosenYears:
    """The posterior of some years, area by area, as `decide` asks for it. Draws are handed out in turn."""

    logit: Floats
    sd: Floats
    drawn: Floats
    used: int = 0

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        self.used += count
        return self.drawn.take(np.arange(self.used - count, self.used), axis=0, mode="wrap")

    def exceeds(self, target: Floats) -> Floats:
        probability: Floats = special.ndtr((self.logit - special.logit(target / 1000)) / self.sd)
        return probability


def decisions(
    request: SpaceTimeRequest, calendar: Calendar, estimates: pd.DataFrame, posterior: Posterior, draws: Draws
) -> Decided:
    ends = {year for span in calendar.declines for year in (span.first, span.last)} | {int(calendar.years[-1])}
    at = [calendar.at(year) for year in sorted(ends)]
    drawn = np.stack([draws.rates(year).T for year in at], axis=2)
    chosen = _ChosenYears(posterior.logit[:, at].ravel(), posterior.sd[:, at].ravel(), drawn.reshape(len(drawn), -1))
    with progress.reported_to(lambda share, phase: None):
        return decide(request, estimates[estimates["year"].isin(ends)], chosen, apart=("year",))


def inequality(request: SpaceTimeRequest, calendar: Calendar, draws: Draws) -> pd.DataFrame:
    yearly = []
    for year in range(len(calendar.years)):
        progress.report(0.9 + 0.1 * year / len(calendar.years), msg("Measuring inequality"))
        yearly.append(summaries.inequality(draws.rates(year)))
    frames = []
    for measure in yearly[0]:
        summary = Summary.of(np.array([measures[measure] for measures in yearly]), request.confidence)
        flags = flag_lists(len(yearly), {"projection": calendar.projected, "not_estimable": np.isnan(summary.value)})
        limits = {"lower": summary.lower, "upper": summary.upper, "flags": flags}
        frames.append(pd.DataFrame({"measure": measure, "year": calendar.years, "value": summary.value} | limits))
    return pd.concat(frames)


@dataclass(frozen=True)
class ParentDraws:
    """Weighted means of the areas' draws."""

    areas: Draws
    averaging: sparse.csr_array  # parents × areas

    def rates(self, year: int) -> Floats:
        rates: Floats = self.averaging @ self.areas.rates(year)
        return rates

    def central(self, year: int) -> Floats:
        rates: Floats = self.averaging @ self.areas.central(year)
        return rates


def parent_tables(
    request: SpaceTimeRequest, calendar: Calendar, areas: pd.DataFrame, weight: Floats, draws: Draws
) -> dict[str, pd.DataFrame]:
    """`parents` and `parent_declines`. `weight` is NaN for an area that has none."""
    parent, names = pd.factorize(areas["parent"])
    member = np.flatnonzero(parent >= 0)
    if WHOLE_AREA not in names:
        parent, member = (
            np.append(parent[member], np.full(len(areas), len(names))),
            np.append(member, np.arange(len(areas))),
        )
        names = [*names, WHOLE_AREA]
    else:
        parent = parent[member]
    known = np.nan_to_num(weight)[member]
    flags = {
        "incomplete_weights": totals(parent, np.isnan(weight)[member]) > 0,
        "no_weight": totals(parent, known) == 0,
    }
    parents = Subjects(pd.DataFrame({"parent": None, "area": names, "sex": areas["sex"].iloc[0]}, dtype=object), flags)
    means = ParentDraws(draws, summaries.averaging(parent, member, known, len(areas)))
    columns = []
    for year in range(len(calendar.years)):
        summary, value = Summary.of(means.rates(year), request.confidence), means.central(year)
        columns.append([value, np.minimum(summary.lower, value), np.maximum(summary.upper, value), summary.se])
    return {
        "parents": parents.yearly(calendar, request.indicator, Summary(*np.stack(columns, axis=2))),
        "parent_declines": declines(request, calendar, parents, means),
    }
