"""Regions and the nation: their rates, and the deaths in them and in each area."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.analyses.core import flag_lists
from underfive.analyses.shared.series.births import Births
from underfive.analyses.shared.series.calendar import Calendar, Subjects
from underfive.analyses.shared.series.request import SeriesRequest
from underfive.methods.space_time import summaries
from underfive.methods.space_time.summaries import Groups, Rates, Summary
from underfive.methods.stats.arrays import Bools, Floats
from underfive.tables.schema.table import WHOLE_AREA

_OF_WHOLE_RESULT = ("recorded_only",)  # flags of the areas that hold for their regions too


@dataclass(frozen=True)
class Regional:
    subjects: Subjects
    rates: Rates
    summary: Summary
    deaths: dict[str, pd.DataFrame]


def regional_tables(
    request: SeriesRequest,
    calendar: Calendar,
    areas: Subjects,
    summary: Summary,
    rates: Rates,
    births: Births,
    target: float | None,
) -> Regional:
    """Each region, and all areas together. `summary` holds the areas' rates."""
    weights = births.at(len(areas.keys), calendar.years)
    names, members = region_members(areas.keys["parent"])
    groups = Groups(members, np.nan_to_num(weights))
    flags = {name: members @ mask > 0 for name, mask in areas.flags.items() if name in _OF_WHOLE_RESULT} | {
        "incomplete_weights": members @ np.isnan(weights[:, 0]) > 0,
        "no_weight": members @ groups.weights.sum(axis=1) == 0,
    }
    keys = pd.DataFrame({"parent": None, "area": names, "sex": areas.keys["sex"].iloc[0]}, dtype=object)
    regions, means, yearly, averted = Subjects(keys, flags), groups.means(rates), [], []
    for year in range(len(calendar.years)):
        central, drawn = rates.central(year), rates.rates(year)
        yearly.append(Summary.around(groups.mean(year, central), groups.mean(year, drawn), request.confidence))
        if births.counts and target:
            averted.append(summaries.total_averted(groups, year, central, drawn, target, request.confidence))
    regional = Regional(regions, means, Summary.stacked(yearly), {})
    if births.counts:
        assumed = births.assumed(len(areas.keys), calendar.years)
        own = _deaths(calendar, areas, weights, summary, summaries.averted(weights, summary, target or np.nan), assumed)
        totals = Summary.stacked(averted) if averted else None
        larger = _deaths(calendar, regions, members @ groups.weights, regional.summary, totals, members @ assumed > 0)
        whole = larger["area"] == WHOLE_AREA
        own = own[own["births"].notna() & ((own["area"] != WHOLE_AREA) | (len(areas.keys) > 1))]
        regional.deaths.update(deaths=pd.concat([own, larger[whole]]), parent_deaths=larger[~whole])
    return regional


def region_members(parents: pd.Series) -> tuple[list[str], sparse.csr_array]:
    """The regions' names, with `all` last, and which areas each holds."""
    region, distinct = pd.factorize(parents.where(parents != WHOLE_AREA))
    member, every = np.flatnonzero(region >= 0), np.arange(len(parents))
    cells = np.append(region[member], np.full(len(every), len(distinct))), np.append(member, every)
    return [*distinct, WHOLE_AREA], sparse.csr_array((np.ones(len(cells[0])), cells))


def _deaths(
    calendar: Calendar, subjects: Subjects, births: Floats, rates: Summary, averted: Summary | None, assumed: Bools
) -> pd.DataFrame:
    """From arrays of subjects × years."""
    subject, year = np.indices(births.shape).reshape(2, -1)
    columns: Mapping[str, Floats] = {"births": births} | {
        name: births * getattr(rates, name) / 1000 for name in ("value", "lower", "upper")
    }
    if averted is not None:
        columns = {**columns, "averted": averted.value, "averted_lower": averted.lower, "averted_upper": averted.upper}
    flags = {"projection": calendar.projected[year], "assumed_births": assumed.ravel()}
    flags |= {"not_estimable": np.isnan(rates.value).ravel()}
    return (
        subjects.keys[["parent", "area"]]
        .iloc[subject]
        .assign(
            year=calendar.years[year],
            **{name: values.ravel() for name, values in columns.items()},
            flags=flag_lists(len(year), flags | {name: mask[subject] for name, mask in subjects.flags.items()}),
        )
    )
