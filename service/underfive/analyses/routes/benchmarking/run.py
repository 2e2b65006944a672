"""From a `benchmarking` request to its result."""

from typing import get_args

import numpy as np
import pandas as pd

from underfive.analyses.core import (
    Indicator,
    Outcome,
    Uncertainty,
    blank,
    estimate_rows,
    warn_areas,
)
from underfive.analyses.routes.benchmarking.request import BenchmarkingRequest
from underfive.analyses.routes.benchmarking.times import of_another_time, time_column
from underfive.analyses.shared.given_estimates import (
    described,
    find_areas,
    find_rows,
    number_rows,
    proportion_warnings,
    stated_indicator,
)
from underfive.analyses.shared.parent_rates import refuse_unknown_parents
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.small_areas.benchmarking import ratio_factors
from underfive.methods.stats.arrays import Floats, totals
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

_LARGE_FACTOR = 1.25


def run(request: BenchmarkingRequest) -> Outcome:
    named = [name for name in get_args(Indicator) if request.parents.has(name)]
    named += list(dict.fromkeys(request.parents["indicator"])) if request.parents.has("indicator") else []
    indicator = _indicator(request, named)
    official = _official_rows(request.parents, indicator)
    data, warnings = _benchmarked_rows(request.data.fill("indicator", indicator), set(official["indicator"]))
    keys, weight = _areas(data, request.weights, official)

    by = ["parent", "sex", "indicator", *time_column(data, keys, request.parents, official)]
    group = number_rows(keys[by])
    factors = keys[by][~keys[by].duplicated()].reset_index(drop=True)
    matched = official.reindex(find_rows(factors, official[by]))
    factors["official"] = matched["value"].to_numpy(float)
    if factors["official"].isna().all():
        message = msg(
            "None of the official figures matches any of the estimates. Check these columns in data and in parents: "
            "{columns}.",
            columns=listing(by),
        )
        raise InvalidInput.of("nothing_to_benchmark", message, field="parents")
    another_time, time_warnings = of_another_time(keys, group, matched)
    factors["official"] = factors["official"].mask(another_time)
    warnings += time_warnings
    for name, values in official.groupby("indicator")["value"]:
        warnings += proportion_warnings("parents", values.to_numpy(float), str(name))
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
            includes=[
                msg(
                    "The errors that the original intervals include. Their limits are multiplied by the same factor "
                    "as the rates."
                )
            ],
            excludes=[msg("Errors in the official figure and in the weights.")],
        ),
        options={"indicator": request.indicator if request.data.has("indicator") else indicator},
    )


def _indicator(request: BenchmarkingRequest, named: list[str]) -> str:
    """The indicator of values that don't name their own."""
    data = request.data
    stated = request.indicator if data.has("indicator") else stated_indicator(data, request.indicator)
    for candidates in ([stated] if stated else [], set(data.get("indicator", None)) - {None}):
        if len(candidates) == 1:
            return str(next(iter(candidates)))
    unnamed_official = request.parents.has("value") and not request.parents.has("indicator")
    if unnamed_official if data.has("indicator") else len(named) > 1:
        message = msg("It is not clear which indicator the values are. Set the option indicator.")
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
    message = msg(
        "There is no official figure for {indicators}, so those rows are left out. To scale them, add a column to "
        "parents.",
        indicators=listing(others),
    )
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
        areas, message = data.groups("parent", "area"), msg("This area has no weight. Add it to the table weights.")
        data.refuse_groups(areas, np.isnan(weight[areas.first]), "missing_value", "area", message)
        data.raise_faults()
        keys["parent"] = data["parent"] if data.has("parent") else weights["parent"][row]
    elif data.has("weight"):
        weight = data["weight"]
    else:
        message = msg(
            "The births of each area are needed as weights. Add the column weight to data, or give the table weights."
        )
        raise InvalidInput.of("missing_column", message, field="data.weight")
    if keys["parent"].isna().all():
        if official["parent"].nunique() > 1:
            message = msg(
                "There are official figures for several regions, so each area must name its region. Add the column "
                "parent to data or to weights."
            )
            raise InvalidInput.of("missing_column", message, field="data.parent")
        keys["parent"] = official["parent"].iat[0]
    refuse_unknown_parents(data, keys["parent"], official["parent"])
    return keys, weight


def _warnings(factors: pd.DataFrame, weight_without_value: Floats) -> list[Notice]:
    factor = factors["factor"].to_numpy()

    def large(at: int) -> str:
        row = factors.iloc[at]
        return msg(
            "The mean {indicator} of the areas is {mean:.3g}, but the official figure is {official:.3g}. Check that "
            "both have the same unit and time, and that no area is missing.",
            indicator=row["indicator"],
            mean=row["mean_of_areas"],
            official=row["official"],
        )

    incomplete = msg(
        "Some areas of this region have no value, so only the others were scaled to the official figure. That is "
        "right only if the missing areas are at the level of the region. Estimate them first, for example with "
        "fay-herriot or composite."
    )
    return [
        *warn_areas("large_factor", factors["parent"], (factor > _LARGE_FACTOR) | (factor < 1 / _LARGE_FACTOR), large),
        *warn_areas("incomplete_parent", factors["parent"], weight_without_value > 0, incomplete),
    ]
