"""The summary figures of observed life tables, each with its interval and flags."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from underfive.analyses.routes.life_tables.schedules import Batch
from underfive.methods.life_tables.observed_tables import YOUNGEST_OPEN_AGE, Observed, dying_within
from underfive.methods.stats.arrays import ratio
from underfive.methods.stats.intervals import Uncertain, poisson_sum
from underfive.vocabulary.indicators import INDICATORS

SMALL_POPULATION, WIDE_INTERVAL, HIGHEST_E0 = 5_000, 20, 90

FLAGS = (
    "ages_not_covered",
    "no_population",
    "no_deaths",
    "open_group_unknown",
    "small_population",
    "wide_interval",
    "implausible_e0",
    "ax_replaced",
    "age_group_in_doubt",
    "years_in_doubt",
)

Summary = tuple[str, Uncertain, dict[str, ArrayLike]]


def indicators(batch: Batch, observed: Observed, expectancy: Uncertain, confidence: float) -> Iterator[Summary]:
    """`imr`, `cmr`, `u5mr` and `cdr` as proportions, and `e0` in years."""
    for name in ("imr", "cmr", "u5mr"):
        start, end = np.array(INDICATORS[name].months) / 12
        if start not in batch.age or end not in batch.age:
            yield _not_covered(name, batch)
            continue
        groups = (batch.age >= start) & (batch.age < end)
        per_death = np.where(np.isnan(batch.births), ratio(observed.table.n, batch.person_years), 1 / batch.births)
        found = dying_within(observed.table.qx[:, groups], batch.deaths[:, groups], per_death[:, groups], confidence)
        yield name, found, {"no_population": np.isnan(found.value), "no_deaths": found.value == 0}
    whole_life = batch.age[0] == 0 and batch.has_open_group
    closable = whole_life and batch.age[-1] >= YOUNGEST_OPEN_AGE
    yield _life_expectancy(batch, observed, expectancy) if closable else _not_covered("e0", batch)
    yield _crude_rate(batch, confidence) if whole_life else _not_covered("cdr", batch)


def _not_covered(name: str, batch: Batch) -> Summary:
    return name, Uncertain(*np.full((4, len(batch.positions)), np.nan)), {"ages_not_covered": True}


def _life_expectancy(batch: Batch, observed: Observed, expectancy: Uncertain) -> Summary:
    e0 = Uncertain(*(part[:, 0] for part in expectancy.parts()))
    flags: dict[str, ArrayLike] = {
        "no_population": np.isnan(observed.table.qx).any(axis=1),
        "open_group_unknown": np.isnan(observed.table.ax[:, -1]),
        "small_population": batch.person_years.sum(axis=1) <= SMALL_POPULATION,
        "wide_interval": e0.upper - e0.lower > WIDE_INTERVAL,
        "implausible_e0": e0.value > HIGHEST_E0,
    }
    return "e0", e0, flags


def _crude_rate(batch: Batch, confidence: float) -> Summary:
    deaths, person_years = (counts.sum(axis=1, keepdims=True) for counts in (batch.deaths, batch.person_years))
    found = poisson_sum(deaths, ratio(1, person_years), confidence)
    return "cdr", found, {"no_population": np.isnan(found.value), "no_deaths": found.value == 0}
