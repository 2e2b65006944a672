"""Simulated surveys with binomial deaths, the default logit scale, and one covariate that explains half the variance
of the log rates. The truth is each area's own rate. The last three scenarios are the hardest: very few
deaths, a wide spread, and a covariate that explains nothing.

- `fay-herriot` is given `value`, `se` and `births`.
- `se as given` has no `births`, so areas without deaths count towards the limits but not the values. The route warns
  when many have few deaths, and refuses a survey in which fewer than four have any; those runs are left out.
- `benchmarked` scales the first to the true mean of the areas.
- `ranks` asks whether the rank interval holds the true rank. Ranks are whole numbers, so these intervals cover more
  than they claim when areas are few, as exact intervals do, and are judged as those are.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from benchmarks.coverage import Cell
from benchmarks.coverage._ranks import add_ranks
from benchmarks.coverage.scenarios import SCENARIOS, Scenario, Tally
from underfive.methods.small_areas.benchmarking import ratio_factors
from underfive.methods.small_areas.fay_herriot import fay_herriot

SPARSE = (Scenario(10, 50, 500, 30, 0.5), Scenario(50, 50, 5_000, 3, 0.5), Scenario(500, 50, 500, 30, 0.3))
KINDS = {
    "fay-herriot": "default",
    "fay-herriot, se as given": "default",
    "fay-herriot, benchmarked": "default",
    "fay-herriot, ranks": "exact",
}


def simulate() -> Iterator[Cell]:
    generator, cells = np.random.default_rng(0), defaultdict(list)
    for scenario in (*SCENARIOS, *SPARSE):
        tallies = [Tally() for _ in KINDS]
        for _ in range(min(scenario.runs(5_000), 300)):
            _one_survey(scenario, generator, *tallies)
        for (method, kind), tally in zip(KINDS.items(), tallies, strict=True):
            cells[method].append(tally.cell(method, scenario, kind))
    for rows in cells.values():
        yield from rows


def _one_survey(
    scenario: Scenario, generator: np.random.Generator, smoothed: Tally, given: Tally, scaled: Tally, ranks: Tally
) -> None:
    risk, births = scenario.draw(generator)
    truth, direct = 1000 * risk, 1000 * generator.binomial(births, risk) / births
    se = np.sqrt(direct * (1000 - direct) / births)
    signal = 0 if scenario in SPARSE else np.log(risk / risk.mean()) / np.log(risk).std()
    covariate = signal + generator.standard_normal(len(risk))
    design = np.column_stack([np.ones(len(risk)), covariate])

    def add(tally: Tally, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        tally.add(truth=truth, size=births, value=value, lower=lower, upper=upper, direct=direct)

    fit = fay_herriot(direct, se, births.astype(float), design, "logit")
    estimates = np.array([fit.value, *fit.limits(0.95)])
    add(smoothed, *estimates)
    official = np.array([np.average(truth, weights=births)])
    add(scaled, *estimates * ratio_factors(fit.value, births, np.zeros(len(risk), np.intp), official).factor)
    add_ranks(ranks, truth, births, fit.value, fit.posterior, generator)
    if np.count_nonzero(direct) >= 4:  # with fewer, the route refuses
        fit = fay_herriot(direct, se, np.full(len(risk), np.nan), design, "logit")
        add(given, fit.value, *fit.limits(0.95))
