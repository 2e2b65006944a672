"""The flags and warnings `implausible_rate` and `outlier`, which the runner adds to the result of every method.

Only rows that show a value are judged, so nothing here can give away a suppressed count.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.analyses.core.estimates import warn_areas
from underfive.analyses.core.method import Outcome
from underfive.errors import Notice
from underfive.methods.stats.arrays import Floats, Ints
from underfive.methods.stats.plausibility import check, effective_births, known_range
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import Message, joined, msg, number

_DIRECT = ["direct_value", "direct_births"]

_TOO_MANY_DEATHS = msg(
    "The data may include deaths at other ages, births may be missing, or two columns may be swapped. Check the data "
    "before you use these figures."
)
_TOO_FEW_DEATHS = msg(
    "Many deaths may be missing from the data, or rates may have been given as proportions and not per 1,000. Check "
    "the data before you use these figures."
)


def with_direct_rates(estimates: pd.DataFrame, value: Floats, births: Floats) -> pd.DataFrame:
    """Smoothed estimates with each area's own rate per 1,000 and its effective births, to be judged in their place.

    Smoothing moves a wrong figure towards the others, where it is harder to see.
    """
    return estimates.assign(**dict(zip(_DIRECT, (value, births), strict=True)))


def with_plausibility(outcome: Outcome, confidence: float, *, smoothed: bool) -> Outcome:
    """The outcome with a flag and a warning for the rates that are outside what is known, or far from the others."""
    estimates = outcome.estimates.drop(columns=_DIRECT, errors="ignore")
    if not len(estimates):
        return replace(outcome, estimates=estimates)
    independent = not smoothed or _DIRECT[0] in outcome.estimates
    found = _findings(outcome.estimates, outcome.options.get("confidence", confidence), independent)
    if found is None:
        return replace(outcome, estimates=estimates)
    flags = estimates["flags"].to_numpy(object, copy=True)
    implausible = (found["level_side"] != 0) | (found["area_side"] != 0)
    for flag, rows in (("implausible_rate", implausible), ("outlier", found["outlier_side"] != 0)):
        for row in found["row"][rows]:
            flags[row] = tuple(dict.fromkeys([*flags[row], flag]))
    inherited = {(notice.code, notice.area) for notice in outcome.warnings}
    warnings = [notice for notice in _warnings(found, len(estimates)) if (notice.code, notice.area) not in inherited]
    return replace(outcome, estimates=estimates.assign(flags=flags), warnings=[*warnings, *outcome.warnings])


def _findings(estimates: pd.DataFrame, confidence: float, independent: bool) -> pd.DataFrame | None:
    """A row for each doubtful estimate, with the headline indicator first. None if there is none."""
    value, se, lower, upper = (estimates[name].to_numpy(float) / 1000 for name in ("value", "se", "lower", "upper"))
    rate, births = value, effective_births(value, se, lower, upper, confidence)
    if _DIRECT[0] in estimates:
        direct, direct_births = (estimates[name].to_numpy(float) for name in _DIRECT)
        own = (direct_births > 0) & ~np.isnan(direct)
        rate, births = np.where(own, direct / 1000, rate), np.where(own, direct_births, births)
    usable = ~np.isnan(value) & (rate >= 0) & (rate <= 1) & (births > 0)
    # A rate without limits is taken as it stands, unless it lacks them because its sample is too small to give any.
    without_limits = np.flatnonzero(usable & np.isnan(upper))
    usable[without_limits] = ["single_cluster" not in flags for flags in estimates["flags"].to_numpy()[without_limits]]
    kind, indicators = pd.factorize(estimates["indicator"])
    date, frames = estimates["date"].to_numpy(float), []
    for name in (name for name in INDICATORS if name in indicators):
        rows = np.flatnonzero(usable & (kind == indicators.get_loc(name)))
        if not len(rows):
            continue
        known, group = known_range(name, date[rows]), _comparable(estimates, rows)
        # A rate for all ages differs between areas with their age structure, so it is not compared.
        of_children = INDICATORS[name].months is not None
        found = check(rate[rows], births[rows], group, known, independent=independent, compare=of_children)
        if (doubted := (found.level_side != 0) | (found.area_side != 0) | (found.outlier_side != 0)).any():
            columns = {"row": rows, "rate": rate[rows], **vars(known), **vars(found)}
            frame = pd.DataFrame({column: values[doubted] for column, values in columns.items()})
            frames.append(frame.assign(indicator=name))
    if not frames:
        return None
    doubtful = pd.concat(frames, ignore_index=True)
    keys = estimates.reindex(columns=["parent", "area", "year"]).take(doubtful["row"].to_numpy())
    return doubtful.join(keys.reset_index(drop=True))


def _comparable(estimates: pd.DataFrame, rows: Ints) -> Ints:
    """Number the rows of one sex and time. Where each area has one estimate, their dates need not agree."""

    def numbered(*names: str, within: Ints) -> Ints:
        for name in filter(estimates.__contains__, names):
            codes = pd.factorize(estimates[name], use_na_sentinel=False)[0][rows]
            within = pd.factorize(within * len(estimates) + codes)[0]
        return within

    sex = numbered("sex", within=np.zeros(len(rows), np.intp))
    time = numbered("period", "year", within=sex)
    return time if time.max() == sex.max() or numbered("parent", "area", within=sex).max() + 1 < len(rows) else sex


def _warnings(found: pd.DataFrame, estimates: int) -> list[Notice]:
    """One warning for a level that is too high, one for too low, and one for each other doubtful area."""
    warnings = []
    for _, rows in found[found["level_side"] != 0].groupby("level_side"):
        headline = rows[rows["indicator"] == rows["indicator"].iat[0]]
        row = headline.iloc[int(np.argmax(headline["level"] * headline["level_side"]))]
        extent = msg("This applies to {count:,} of the {total:,} estimates.", count=len(rows), total=estimates)
        cause = _outside_range(row, row["level"], row["level_side"], row["highest"])
        warnings.append(Notice("implausible_rate", joined([cause, extent])))
    areas = found[(found["area_side"] != 0) & (found["level_side"] == 0)].drop_duplicates(["parent", "area"])
    odd = found[found["outlier_side"] != 0].drop_duplicates(["parent", "area"])

    def outside(at: int) -> Message:
        row = areas.iloc[at]
        return _outside_range(row, row["rate"], row["area_side"], row["highest_in_area"])

    warnings += warn_areas("implausible_rate", areas["area"], np.ones(len(areas), bool), outside)
    return warnings + warn_areas("outlier", odd["area"], np.ones(len(odd), bool), lambda at: _outlying(odd.iloc[at]))


def _outside_range(row: pd.Series, rate: float, side: int, highest: float) -> Message:
    if side > 0:
        cause = msg("This is above {limit}, the highest level that is plausible.", limit=_figure(highest))
    else:
        cause = msg("This is below {limit}, the lowest level that is plausible.", limit=_figure(row["lowest"]))
    if side > 0 and np.isnan(row["year"]) and row["indicator"] != "e0":
        cause = joined([cause, msg("Higher levels occurred before 2010, so give the year of older data.")])
    too_many_deaths = (side > 0) != (row["indicator"] == "e0")
    return joined([_stated(row, rate), cause, _TOO_MANY_DEATHS if too_many_deaths else _TOO_FEW_DEATHS])


def _outlying(row: pd.Series) -> Message:
    cause = msg(
        "The other areas have about {level}. Neither chance nor the usual variation between areas explains so large a "
        "difference. It may be real, but check the data of this area for a mistake, because it can also affect the "
        "estimates of other areas.",
        level=_figure(row["level"]),
    )
    return joined([_stated(row, row["rate"]), cause])


def _stated(row: pd.Series, rate: float) -> Message:
    terms = INDICATORS[row["indicator"]]
    if np.isnan(row["year"]):
        return msg(
            "{indicator} is {value} {unit} in the data.", indicator=terms.name, value=_figure(rate), unit=terms.unit
        )
    return msg(
        "{indicator} in {year} is {value} {unit} in the data.",
        indicator=terms.name,
        year=int(row["year"]),
        value=_figure(rate),
        unit=terms.unit,
    )


def _figure(proportion: float) -> Message:
    return number(float(f"{1000 * proportion:.3g}"), ",g")
