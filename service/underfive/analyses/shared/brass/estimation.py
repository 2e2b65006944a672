"""Runs Brass's method on a checked table, for `indirect` and for the routes that build on it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive import progress
from underfive.analyses.core import by_area, estimate_rows, flag_lists
from underfive.analyses.shared.brass.corrections import corrected_parity, hiv_correction, hiv_warnings
from underfive.analyses.shared.brass.grid import Grid, Timing, read_grid, timing_of_births
from underfive.analyses.shared.brass.options import BRASS_RATES, TREND_READ_AT, BrassOptions
from underfive.analyses.shared.brass.result import FEW_DEATHS
from underfive.errors import Notice
from underfive.methods.brass import indices as brass_indices
from underfive.methods.brass.probabilities import GROUPS, Fertility, dated_probabilities
from underfive.methods.life_tables.model_tables import EXTENDED_FROM
from underfive.methods.stats.arrays import Bools, Floats
from underfive.methods.stats.intervals import Uncertain, proportion
from underfive.settings import check_limit
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

_PARTS = ("", "_se", "_lower", "_upper")


@dataclass(frozen=True)
class FamilyFit:
    """One family's figures in the units of the result."""

    series: dict[str, Floats]
    """By area and group."""
    flags: dict[str, Bools]
    """By area and group."""
    headline: dict[str, Floats]
    """By area."""


@dataclass(frozen=True)
class Brass:
    """Brass's method, run on every area of a table."""

    options: BrassOptions
    grid: Grid
    timing: Timing
    mean_parity: Floats
    el_badry: pd.DataFrame
    fits: list[FamilyFit]
    warnings: list[Notice]

    @property
    def indicators(self) -> list[str]:
        """What the conversion gives."""
        return [*BRASS_RATES] + ["e0"] * (self.options.conversion == "matched")

    @property
    def estimates(self) -> pd.DataFrame:
        """The first family's headline figures, with a row for each area and indicator."""
        return self.flagged_estimates({})

    def flagged_estimates(self, further: Mapping[str, Bools]) -> pd.DataFrame:
        """The estimates, with further flags for some areas."""
        fit, groups = self.fits[0], self.options.headline_columns
        flags = {flag: mask[:, groups].any(axis=1) for flag, mask in fit.flags.items()}
        deaths = self.grid.counts.dead[self.grid.rows[:, groups]].sum(axis=1)
        if self.options.headline == "trend":
            flags["impossible_estimate"] |= np.isnan(fit.headline["years_before"]) & ~flags["no_parity_ratios"]
        flags |= {"few_deaths": deaths < FEW_DEATHS, "unusual_parity_ratios": self.timing.unusual, **further}
        frames = []
        for name in self.indicators:
            value, se, lower, upper = (fit.headline[name + part] for part in _PARTS)
            weak = {"weak_e0": value > EXTENDED_FROM} if name == "e0" else {}
            frames.append(
                estimate_rows(
                    self.grid.keys,
                    name,
                    value,
                    se=se,
                    lower=lower,
                    upper=upper,
                    date=fit.headline["date"],
                    flags=flags | weak,
                )
            )
        return by_area(frames)

    def series(self) -> pd.DataFrame:
        """A row for each area, family and group."""
        groups, families = GROUPS[self.options.grouping], self.options.families
        area, family, group = np.indices((len(self.grid.keys), len(families), len(groups))).reshape(3, -1)
        first = self.fits[0]
        names = [name for name in first.series if not name.startswith("e0_")]
        columns = {name: np.stack([fit.series[name] for fit in self.fits], axis=1).ravel() for name in names}
        flags = {flag: np.stack([fit.flags[flag] for fit in self.fits], axis=1).ravel() for flag in first.flags}
        if "e0" in columns:
            flags["weak_e0"] = columns["e0"] > EXTENDED_FROM
        return (
            self.grid.keys.take(area)
            .reset_index(drop=True)
            .assign(
                family=pd.Series(np.array(families, object)[family], dtype=object),
                group=pd.Series(np.array(groups, object)[group], dtype=object),
                mean_parity=self.mean_parity[area, group],
                proportion_dead=self.grid.counts.proportion_dead[self.grid.rows[area, group]],
                **columns,
                flags=flag_lists(len(area), flags),
            )
        )


def run_brass(table: Table, options: BrassOptions) -> Brass:
    """Estimate every area and sex of a table that has all the method's groups, under each family."""
    grid = read_grid(table, options)
    size = grid.rows.size * len(options.families)
    check_limit("max_result_rows", size, msg("rows in its result"), table.field)
    counts, timing = grid.counts, timing_of_births(grid, options)
    mean_parity, el_badry, notices = corrected_parity(grid, options)
    deaths, born = (count[grid.rows] / options.design_effect for count in (counts.dead, counts.born))
    dead = Uncertain(counts.proportion_dead[grid.rows], *proportion(deaths, born, options.confidence).parts()[1:])
    fits = []
    for done, family in enumerate(options.families):
        progress.report(done / len(options.families), msg("Fitting the family {family}", family=family))
        fits.append(_fit(dead, timing.fertility, grid.keys["sex"].to_numpy(), family, options))
    warnings = [*grid.notices, *timing.notices, *notices, *hiv_warnings(options)]
    return Brass(options, grid, timing, mean_parity, el_badry, fits, warnings)


def _fit(
    dead: Uncertain, fertility: Fertility, sexes: NDArray[np.object_], family: str, options: BrassOptions
) -> FamilyFit:
    brass = dated_probabilities(dead, fertility, family, options.grouping, hiv_correction(options))
    indices = brass_indices.convert(brass, family, sexes, options.conversion, options.sex_ratio_at_birth)
    no_deaths = dead.value == 0
    found = indices.found & ~no_deaths
    survey_date = options.survey_date or np.nan
    series = {
        "multiplier": brass.multiplier,
        "x": np.broadcast_to(brass.x, found.shape),
        "qx": brass.q.value,
        "qx_lower": brass.q.lower,
        "qx_upper": brass.q.upper,
        "years_before": brass.years_before,
        "date": survey_date - brass.years_before,
    }
    groups, trend = options.headline_columns, options.headline == "trend"
    times = brass.years_before[:, groups]
    when = brass.years_before[:, GROUPS["age"].index(TREND_READ_AT)] if trend else times.mean(axis=1)
    weights = brass_indices.trend_weights(times, when) if trend else brass_indices.mean_weights(times)
    headline = {"years_before": when, "date": survey_date - when}
    for name, index in indices.by_name.items():
        series |= _reported(name, index, found)
        combined = brass_indices.headline(index, groups, weights, trend and name != "e0", options.confidence)
        headline |= _reported(name, combined, found[:, groups].all(axis=1))
    no_ratios = np.isnan(brass.multiplier)
    flags = {
        "young_mothers": np.broadcast_to(brass.x == 1, found.shape),
        "no_parity_ratios": no_ratios,
        "no_children": np.isnan(dead.value),
        "no_deaths": no_deaths,
        "impossible_estimate": np.isnan(brass.years_before) & ~no_ratios,
        "beyond_model_tables": ~indices.found & ~no_deaths & ~np.isnan(brass.q.value),
        "extrapolated": indices.extrapolated & found,
    }
    return FamilyFit(series, flags, headline)


def _reported(name: str, index: Uncertain, found: Bools) -> dict[str, Floats]:
    """An index in its unit. Without a value it keeps its limits, which still say how high mortality may be."""
    unit = 1 if name == "e0" else 1000
    value, se = (np.where(found, part, np.nan) for part in (index.value, index.se))
    return {
        name + suffix: unit * part for suffix, part in zip(_PARTS, (value, se, index.lower, index.upper), strict=True)
    }
