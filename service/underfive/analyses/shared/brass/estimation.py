"""Runs Brass's method on a checked table, for `indirect` and for the routes that build on it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.core import by_area, estimate_rows, flag_lists
from underfive.analyses.shared.brass.corrections import corrected_parity, hiv_correction, hiv_warnings
from underfive.analyses.shared.brass.grid import Grid, Timing, read_grid, timing_of_births
from underfive.analyses.shared.brass.options import BRASS_RATES, TREND_READ_AT, BrassOptions
from underfive.analyses.shared.brass.result import FEW_DEATHS
from underfive.analyses.shared.census_table import survey_dates
from underfive.errors import Notice
from underfive.methods.brass import indices as brass_indices
from underfive.methods.brass.groupings import GROUPINGS, REPRODUCTIVE_AGES, coefficients
from underfive.methods.brass.probabilities import DatedProbabilities, dated_probabilities
from underfive.methods.life_tables.model_tables import EXTENDED_FROM
from underfive.methods.stats.arrays import Bools, Floats
from underfive.methods.stats.intervals import Uncertain, proportion
from underfive.settings import check_limit
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

SERIES_WEIGHT = 10
"""What a row of the series counts for in `max_result_rows`: it is wide, and brings estimates with it."""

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

    def series(self, most_families: int | None = None) -> pd.DataFrame:
        """A row for each area, family and group that the table has."""
        groups, families, fits = self.grid.groups, self.options.families[:most_families], self.fits[:most_families]
        area, family, group = np.indices((len(self.grid.keys), len(families), len(groups))).reshape(3, -1)
        first = fits[0]
        names = [name for name in first.series if not name.startswith("e0_")]
        columns = {name: np.stack([fit.series[name] for fit in fits], axis=1).ravel() for name in names}
        flags = {flag: np.stack([fit.flags[flag] for fit in fits], axis=1).ravel() for flag in first.flags}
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
            .loc[self.grid.rows[area, group] >= 0]
        )


def run_brass(table: Table, options: BrassOptions, given: Mapping[str, Floats] | None = None) -> Brass:
    """Estimate every area and sex of a table under each family, with the `given` coefficients or else the usual."""
    used = given or {family: coefficients(family, options.grouping) for family in options.families}
    most_groups = min(len(own[0]) for own in used.values())
    grid = read_grid(table, options, len(REPRODUCTIVE_AGES) if options.hiv == "ward_zaba" else most_groups)
    what = msg("rows in its result, where each row of the series counts as {weight}", weight=SERIES_WEIGHT)
    check_limit("max_result_rows", SERIES_WEIGHT * grid.rows.size, what, table.field)
    counts, (dates, undated) = grid.counts, survey_dates(grid.counts, options.survey_date)
    timing = timing_of_births(grid, options, needs_mean_age=any(d.any() for *_, d, _, _, _ in used.values()))
    mean_parity, el_badry, notices = corrected_parity(grid, options)
    deaths, born = (grid.of(count) / options.design_effect for count in (counts.dead, counts.born))
    dead = Uncertain(grid.of(counts.proportion_dead), *proportion(deaths, born, options.confidence).parts()[1:])
    fits = []
    for done, family in enumerate(options.families):
        progress.report(done / len(options.families), msg("Fitting the family {family}", family=family))
        brass = dated_probabilities(dead, timing.fertility, used[family], hiv_correction(options))
        fits.append(_fit(grid, dead, brass, dates, family, options))
    warnings = [*grid.notices, *undated, *timing.notices, *notices, *hiv_warnings(options)]
    return Brass(options, grid, timing, mean_parity, el_badry, fits, warnings)


def _fit(
    grid: Grid, dead: Uncertain, brass: DatedProbabilities, survey_date: Floats, family: str, options: BrassOptions
) -> FamilyFit:
    grouping, sexes = GROUPINGS[options.grouping], grid.keys["sex"].to_numpy()
    indices = brass_indices.convert(brass, family, sexes, options.conversion, options.sex_ratio_at_birth)
    no_deaths = dead.value == 0
    found = indices.found & ~no_deaths
    series = {
        "multiplier": brass.multiplier,
        "x": np.broadcast_to(brass.x, found.shape),
        "qx": brass.q.value,
        "qx_lower": brass.q.lower,
        "qx_upper": brass.q.upper,
        "years_before": brass.years_before,
        "date": survey_date[:, None] - brass.years_before,
    }
    groups, trend = options.headline_columns, options.headline == "trend"
    times = brass.years_before[:, groups]
    when = brass.years_before[:, REPRODUCTIVE_AGES.index(TREND_READ_AT)] if trend else times.mean(axis=1)
    weights = brass_indices.trend_weights(times, when) if trend else brass_indices.mean_weights(times)
    headline = {"years_before": when, "date": survey_date - when}
    for name, index in indices.by_name.items():
        series |= _reported(name, index, found)
        combined = brass_indices.headline(index, groups, weights, trend and name != "e0", options.confidence)
        headline |= _reported(name, combined, found[:, groups].all(axis=1))
    no_ratios = np.isnan(brass.multiplier)
    flags = {
        "young_mothers": np.broadcast_to(np.isin(grid.groups, grouping.young), found.shape),
        "long_recall": np.broadcast_to(np.isin(grid.groups, grouping.long_recall), found.shape),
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
