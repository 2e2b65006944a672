"""Simulated censuses of one parent. An area's births are the children of its mothers aged 20-34, each dead with a
probability of 1.1 times its true IMR, so the method's assumptions hold. The parent's IMR is given as the mean of the
true rates. A run in which no child of the whole parent died has no estimates, and is left out.

The rank rows ask whether `rank_lower` and `rank_upper` hold the area's true rank. Ranks are whole numbers, so these
intervals cover more than they claim when areas are few, as exact intervals do, and are judged as those are.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.coverage import Cell
from benchmarks.coverage._ranks import add_ranks
from benchmarks.coverage.scenarios import SCENARIOS, Tally
from underfive.methods.brass import sub_area


def simulate() -> Iterator[Cell]:
    generator, rank_cells = np.random.default_rng(0), []
    for scenario in SCENARIOS:
        rates, ranks = Tally(), Tally()
        for _ in range(scenario.runs()):
            risk, births = scenario.draw(generator)
            areas = sub_area.Children(births.astype(float), generator.binomial(births, 1.1 * risk).astype(float))
            if areas.dead.any():
                posterior = _estimate(areas, 1000 * np.average(risk, weights=births))
                value, (lower, upper) = posterior.rates.value, posterior.rates.limits(0.95)
                rates.add(truth=1000 * risk, size=births, value=value, lower=lower, upper=upper)
                add_ranks(ranks, risk, births, value, posterior, generator)
        yield rates.cell("sub-area", scenario)
        rank_cells.append(ranks.cell("sub-area, ranks", scenario, "exact"))
    yield from rank_cells


def _estimate(areas: sub_area.Children, parent_imr: float) -> sub_area.SubAreaPosterior:
    count = len(areas.born)
    parent, parent_rate = np.zeros(count, np.intp), np.full(count, parent_imr)
    rates = sub_area.scale(areas, areas.summed(parent)[parent], parent_rate, np.full(count, np.nan))
    factors = sub_area.true_factors(areas, parent), np.arange(count)
    return sub_area.SubAreaPosterior(rates, lambda: factors, parent_rate, np.zeros(count))
