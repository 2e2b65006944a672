"""Official series: reading their rows, and scaling the areas' rates to them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.analyses.shared.series.areas import Areas
from underfive.analyses.shared.series.births import Births
from underfive.analyses.shared.series.calendar import Calendar
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.space_time.official import UNKNOWN_SE, OfficialRates, ScaledRates, Scaling
from underfive.methods.space_time.summaries import Groups, Rates
from underfive.methods.stats.arrays import Floats
from underfive.methods.stats.intervals import normal_quantile
from underfive.tables.schema.table import WHOLE_AREA, Table
from underfive.vocabulary.messages import msg

OFFICIAL_CONFIDENCE = 0.9  # of UN IGME's limits


def official_se(table: Table) -> Floats:
    """Each row's standard error per 1,000: as given, or else from its limits, which are taken to be log-normal."""
    value, lower, upper = (table.get(name, np.nan) for name in ("value", "lower", "upper"))
    levels, level = np.unique(table.get("confidence", OFFICIAL_CONFIDENCE), return_inverse=True)
    z = np.array([normal_quantile(confidence) for confidence in levels])[level]
    sound = (lower > 0) & (upper >= lower)
    from_limits = value * np.log(np.where(sound, upper, np.nan) / np.where(sound, lower, 1)) / (2 * z)
    se = table.get("se", np.nan)
    return np.where(np.isnan(se), from_limits, se)


def read_official(table: Table, indicator: str) -> pd.DataFrame:
    """The rows of an `OFFICIAL` table for this indicator, as `adjustment` takes them."""
    date = table.get("date", np.nan)
    date = np.where(np.isnan(date), table.get("year", np.nan) + 0.5, date)
    names = pd.DataFrame({"parent": None, "area": table["area"], "regional": True, "source": "official"}, dtype=object)
    rows = names.assign(date=date, value=table["value"], se=official_se(table))
    return rows[(table.get("indicator", indicator) == indicator) & ~np.isnan(date + table["value"])]


@dataclass(frozen=True)
class Adjustment:
    """The scalings to official series: those of single areas, then of regions, then of the nation."""

    scalings: list[Scaling] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def applied(self, rates: Rates) -> Rates:
        return ScaledRates(rates, self.scalings) if self.scalings else rates


def adjustment(
    rows: pd.DataFrame,
    areas: Areas,
    births: Births | None,
    calendar: Calendar,
    rates: Rates,
    generator: np.random.Generator,
) -> Adjustment:
    """What makes the areas' rates add up to the official rows.

    They have `parent`, `area`, `regional` (whether `area` names a region or `all`), `source`, `date`, `value` and `se`.
    """
    if not len(rows):
        return Adjustment()
    _check(rows)
    weights, warnings = areas.weights(births, calendar.years)
    scalings: list[Scaling] = []
    regional, whole = rows["regional"].astype(bool), rows["area"] == WHOLE_AREA
    for part in (rows[~regional], rows[regional & ~whole], rows[regional & whole]):
        if len(part):
            series = part.groupby(["area", "parent"], dropna=False).ngroup().to_numpy()
            members = areas.members(part.iloc[np.unique(series, return_index=True)[1]])
            date, value, se = part[["date", "value", "se"]].to_numpy(float).T
            official = OfficialRates.of(series, date, value, se, calendar.years)
            if official.covered.any():
                scalings.append(Scaling.of(official, Groups(members, weights), ScaledRates(rates, scalings), generator))
            warnings += _warnings(part, official, calendar)
    return Adjustment(scalings, warnings)


def _check(rows: pd.DataFrame) -> None:
    keys = ["regional", "parent", "area"]
    rivals = rows.groupby(keys, dropna=False)["source"].transform("nunique") > 1
    if len(repeated := rows[rivals | rows.duplicated([*keys, "date"])]):
        area = repeated["area"].iloc[0]
        message = msg("{area} has more than one official series, and can add up to only one. Keep one.", area=area)
        raise InvalidInput.of("repeated_row", message, field="parent_data", area=area)
    if len(zero := rows[rows["value"] <= 0]):
        area = zero["area"].iloc[0]
        message = msg("An official rate of {area} is zero, and no area can be scaled to it. Drop that row.", area=area)
        raise InvalidInput.of("out_of_range", message, field="parent_data", area=area)


def _warnings(rows: pd.DataFrame, official: OfficialRates, calendar: Calendar) -> list[Notice]:
    warnings, sources = [], listing(rows["source"].unique().tolist())
    if not official.covered.any(axis=1).all():
        message = msg(
            "An official series of {sources} covers none of the years from {first} to {last}, so it was not used. "
            "Widen `years`.",
            sources=sources,
            first=calendar.years[0],
            last=calendar.years[-1],
        )
        warnings.append(Notice("outside_years", message))
    if rows["se"].isna().any():
        message = msg(
            "The official series {sources} has no standard error or limits, so its standard error was taken to be "
            "{share:.0%} of its rate. Give `se`, or `lower` and `upper`.",
            sources=sources,
            share=UNKNOWN_SE,
        )
        warnings.append(Notice("missing_se", message))
    return warnings
