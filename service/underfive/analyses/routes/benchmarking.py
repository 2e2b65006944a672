"""`benchmarking`: scale areas' estimates so that they add up to their parent's official figure."""

from dataclasses import replace
from typing import Annotated, get_args

import numpy as np
import pandas as pd

from underfive.analyses.core import (
    Indicator,
    Method,
    Outcome,
    PassesOn,
    Record,
    Request,
    Uncertainty,
    blank,
    estimate_rows,
    warn_areas,
)
from underfive.analyses.shared.given_estimates import (
    DESCRIBING,
    INDICATOR,
    LOWER,
    SE,
    UPPER,
    VALUE,
    described,
    find_areas,
    find_rows,
    number_rows,
)
from underfive.analyses.shared.parent_rates import parent_rates_table, refuse_unknown_parents
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.small_areas.benchmarking import ratio_factors
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.passed_on import PassedOn
from underfive.tables.sources.references import table_of

_LARGE_FACTOR = 1.25
_YEARS_APART = 7  # an estimate from a census or survey lies some years before the figure published from it

WEIGHT = Number("weight", "The area's births, or anything in proportion to them.", aliases=("births",))
DATA = TableSpec(
    "The estimates to be scaled. `parent` may be left out if there is only one.",
    [PARENT, AREA, VALUE, replace(WEIGHT, required=False), SE, LOWER, UPPER, *DESCRIBING],
    key=["parent", "area", "sex", "indicator", "period", "year", "date"],
    at_most={"lower": "upper"},
    holds_areas=True,
)
PARENTS = parent_rates_table("The official figures.", [*get_args(Indicator), "value"], more=[INDICATOR])


def _weights_follow_births(weights: Table) -> None:
    """A smoother's tables have a `weight` too, the direct rate's share of the estimate, which must not be used."""
    if weights.has("weight") and weights.has("births"):
        weight, births = weights["weight"], weights["births"]
        per_birth = ratio(np.nansum(weight), np.nansum(births))
        weights.refuse(
            np.abs(weight - per_birth * births) > 0.01 * np.nan_to_num(weight).max(initial=0),
            "invalid_value",
            "weight",
            "weight is not in proportion to births, so it may be another kind of weight. If births are the whole "
            'population\'s, use them with "columns": {"weight": "births"}.',
        )


def _births_of(earlier: PassedOn) -> pd.DataFrame | None:
    """The births behind a result on complete counts."""
    rows = earlier.estimates
    return (
        rows.assign(weight=rows["all_births"], births=rows["all_births"]) if rows["all_births"].notna().any() else None
    )


WEIGHTS = TableSpec(
    "The weights, and parents, for estimates that have none, such as an earlier result's.",
    [
        AREA,
        PARENT,
        replace(WEIGHT, required=False, aliases=()),
        Number("births", "The area's births, in place of `weight`.", required=False, blank=True),
    ],
    key=["parent", "area"],
    one_of=[["weight", "births"]],
    checks=[_weights_follow_births],
    from_result=_births_of,
)


class BenchmarkingRequest(Request):
    data: Annotated[Table, table_of(DATA)]
    parents: Annotated[Table, table_of(PARENTS)]
    weights: Annotated[Table, table_of(WEIGHTS)] | None = None
    indicator: Indicator | None = None
    """What the values are, where `data` does not say. By default the one indicator of `parents`, or else `imr`."""


class Factor(Record):
    """The adjustment of one parent's areas."""

    parent: str
    """The parent's name or code."""
    sex: str
    """`male`, `female` or `both`."""
    indicator: str
    """The rate that was scaled."""
    period: str | None = None
    """The period, where the figures were matched by period."""
    year: int | None = None
    """The calendar year, where they were matched by year."""
    official: float | None
    """The parent's figure, per 1,000."""
    mean_of_areas: float | None
    """The weighted mean of the areas before scaling, per 1,000."""
    factor: float | None
    """The first over the second: what every area was multiplied by."""


class BenchmarkingDetails(Record):
    factors: list[Factor]
    """One factor for each parent, sex, indicator and time."""


def run(request: BenchmarkingRequest) -> Outcome:
    named = [name for name in get_args(Indicator) if request.parents.has(name)]
    named += list(dict.fromkeys(request.parents["indicator"])) if request.parents.has("indicator") else []
    indicator = _indicator(request, named)
    official = _official_rows(request.parents, indicator)
    data, warnings = _benchmarked_rows(request.data.fill("indicator", indicator), set(official["indicator"]))
    keys, weight = _areas(data, request.weights, official)

    by = ["parent", "sex", "indicator", *_time_column(data, keys, request.parents, official)]
    group = number_rows(keys[by])
    factors = keys[by][~keys[by].duplicated()].reset_index(drop=True)
    factors["official"] = np.append(official["value"], np.nan)[find_rows(factors, official[by])]
    if factors["official"].isna().all():
        message = f"No row of parents has a figure for the {listing(by)} of any row of data. Check those columns."
        raise InvalidInput.of("nothing_to_benchmark", message, field="parents")
    factors["official"] = factors["official"].mask(_of_another_time(keys, group, factors[by], official, data))
    scaling = ratio_factors(data["value"], weight, group, factors["official"].to_numpy(float))
    factors = factors.assign(mean_of_areas=scaling.mean, factor=scaling.factor)

    value, se, lower, upper = (
        data.get(name, np.nan) * scaling.factor[group] for name in ("value", "se", "lower", "upper")
    )
    unofficial = factors["official"].isna().to_numpy()
    flags = {
        "no_value": np.isnan(data["value"]),
        "no_parent_rate": unofficial[group],
        "nothing_to_scale": (np.isnan(scaling.factor) & ~unofficial)[group],
        "impossible_rate": value > 1000,
    }
    estimates = estimate_rows(
        keys, keys["indicator"], value, se=se, lower=lower, upper=np.minimum(upper, 1000), flags=flags
    )
    return Outcome(
        estimates=blank(estimates, value > 1000, ["value", "se", "lower", "upper"]),
        details={"factors": factors},
        warnings=warnings + _warnings(factors, totals(group, np.isnan(data["value"]) * weight)),
        uncertainty=Uncertainty(
            includes=["Whatever the intervals of the estimates given include. They are scaled by the same factor."],
            excludes=["Error in the official figure and in the weights."],
        ),
        options={"indicator": request.indicator if request.data.has("indicator") else indicator},
    )


def _indicator(request: BenchmarkingRequest, named: list[str]) -> str:
    """The indicator of values that don't name their own."""
    data = request.data
    for candidates in ([request.indicator] if request.indicator else [], set(data.get("indicator", None)) - {None}):
        if len(candidates) == 1:
            return str(next(iter(candidates)))
    unnamed_official = request.parents.has("value") and not request.parents.has("indicator")
    if unnamed_official if data.has("indicator") else len(named) > 1:
        message = "It is not clear which indicator the values are. Set the option indicator."
        raise InvalidInput.of("missing_option", message, field="indicator")
    return named[0] if named else "imr"


def _official_rows(parents: Table, indicator: str) -> pd.DataFrame:
    """A row for each parent's row and indicator."""
    keys = described(parents).assign(parent=parents["area"], row=np.arange(len(parents)))
    keys["year"] = np.floor(keys["date"])
    frames = [keys.assign(indicator=name, value=parents[name]) for name in get_args(Indicator) if parents.has(name)]
    if parents.has("value"):
        frames.append(keys.assign(indicator=parents.get("indicator", indicator), value=parents["value"]))
    return pd.concat(frames, ignore_index=True)


def _benchmarked_rows(data: Table, official: set[str]) -> tuple[Table, list[Notice]]:
    """The rows whose indicator has official figures. Years of life can't be averaged over births."""
    wanted = data["indicator"]
    others = sorted(set(wanted) - (official & set(get_args(Indicator))))
    if not others:
        return data, []
    message = f"parents has no rate for {listing(others)}, so those rows are left out. Add a column to scale them."
    kept = data.take(~pd.Series(wanted).isin(others).to_numpy())
    if not len(kept):
        raise InvalidInput.of("nothing_to_benchmark", message, field="parents")
    return kept, [Notice("indicator_left_out", message)]


def _areas(data: Table, weights: Table | None, official: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
    """What identifies each row, and its weight."""
    keys = described(data).assign(indicator=data["indicator"])
    keys["year"] = np.floor(keys["date"])
    if weights is not None:
        row = find_areas(data, weights)
        weight = np.append(weights["weight" if weights.has("weight") else "births"], np.nan)[row]
        areas, message = data.groups("parent", "area"), "it is not in weights. Add it there."
        data.refuse_groups(areas, np.isnan(weight[areas.first]), "missing_value", "area", message)
        data.raise_faults()
        keys["parent"] = data["parent"] if data.has("parent") else weights["parent"][row]
    elif data.has("weight"):
        weight = data["weight"]
    else:
        message = "data needs a column weight: each area's births. Add it, or give the table weights."
        raise InvalidInput.of("missing_column", message, field="data.weight")
    if keys["parent"].isna().all():
        if official["parent"].nunique() > 1:
            message = "parents has several areas, so data needs a column parent. Add it there, or to weights."
            raise InvalidInput.of("missing_column", message, field="data.parent")
        keys["parent"] = official["parent"].iat[0]
    refuse_unknown_parents(data, keys["parent"], official["parent"])
    return keys, weight


def _time_column(data: Table, keys: pd.DataFrame, parents: Table, official: pd.DataFrame) -> list[str]:
    """`period` or `year`, if either table has several times; the dates of single estimates need not agree."""
    own, theirs = ["parent", "area", "sex", "indicator"], ["parent", "sex", "indicator"]
    if not (keys.duplicated(own).any() or official.duplicated(theirs).any()):
        return []
    shared = [name for name in ("period", "year") if keys[name].notna().all() and official[name].notna().all()]
    message = (
        "it repeats an earlier row, and no period or year matches data to parents. Add one to both, or keep one row."
    )
    data.refuse(keys.duplicated(own + shared[:1]).to_numpy(), "repeated_row", None, message)
    repeated = official["row"][official.duplicated(theirs + shared[:1])]
    parents.refuse(np.isin(np.arange(len(parents)), repeated), "repeated_row", None, message)
    parents.raise_faults()
    data.raise_faults()
    return shared[:1]


def _of_another_time(
    keys: pd.DataFrame, group: Ints, factors: pd.DataFrame, official: pd.DataFrame, data: Table
) -> Bools:
    """The groups of areas whose official figure describes another time."""
    theirs = np.append(official["date"].astype(float), np.nan)[find_rows(factors, official[list(factors)])]
    ours = keys["date"].astype(float).groupby(group).median().to_numpy()
    apart: Bools = np.abs(ours - theirs) >= (_YEARS_APART if data.has("date") and not _whole_years(keys) else 1)
    return apart


def _whole_years(keys: pd.DataFrame) -> bool:
    """Whether every date is the middle of a year, as that of a year's counts is."""
    return bool((keys["date"].dropna() % 1 == 0.5).all() and keys["period"].isna().all())


def _warnings(factors: pd.DataFrame, weight_without_value: Floats) -> list[Notice]:
    factor = factors["factor"].to_numpy()

    def large(at: int) -> str:
        row = factors.iloc[at]
        return (
            f"The areas' mean {row['indicator']} is {row['mean_of_areas']:.3g} and the official figure "
            f"{row['official']:.3g}. Check that both have the same unit and time, and that no area is missing."
        )

    incomplete = (
        "Some of its areas have no value, so the others alone were scaled to the official figure. That is right only "
        "if the missing ones are at the parent's level. Estimate them first, as fay-herriot and composite do."
    )
    return [
        *warn_areas("large_factor", factors["parent"], (factor > _LARGE_FACTOR) | (factor < 1 / _LARGE_FACTOR), large),
        *warn_areas("incomplete_parent", factors["parent"], weight_without_value > 0, incomplete),
    ]


METHOD = Method(
    name="benchmarking",
    revision=2,
    title="Make areas add up to an official figure",
    use=(
        "Use it before publishing small-area rates beside an official rate for their parent. All the areas of a parent "
        "are multiplied by one factor, so that their mean, weighted by births, is the official figure."
    ),
    assumptions=[
        "The official figure is right, and the areas given make up the whole parent.",
        "Whatever the estimates miss, they miss in the same proportion in every area of a parent.",
    ],
    references=["Rao and Molina (2015), Small Area Estimation, second edition, chapter 6."],
    request=BenchmarkingRequest,
    details=BenchmarkingDetails,
    run=run,
    examples={"benchmarking-myanmar": "Brass rates for the districts of two states, scaled to the states' own."},
    flags=("no_value", "no_parent_rate", "nothing_to_scale", "impossible_rate"),
    passes_on=PassesOn(keeps_estimates=True),
)
