"""Intervals of `life-tables` for e0, IMR and U5MR, with default options unless a row says otherwise.

Each simulated area has the death rates of the West table at its level of under-five mortality, and a stable population
that grows by 1% a year. Its size is its births in one year, so 50 births are some 2,500 people. One year's deaths are
drawn from Poisson distributions, in 18 age groups to 80+.

The truth is the table made from the true rates by the same rules, so the table tests chance alone. Areas without
deaths under five are counted. An area without an interval, as when nobody died in the open group, is a miss.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import underfive
from benchmarks.coverage import Cell
from benchmarks.coverage.scenarios import SCENARIOS, Scenario, Tally
from underfive.methods.life_tables.model_tables import Model

GROWTH = 0.01


def _cells(scenario: Scenario, indicators: list[str], **options: object) -> Iterator[Cell]:
    generator, west = np.random.default_rng(1992), Model("west", "both")
    level, births = np.hstack([scenario.draw(generator) for _ in range(scenario.runs(4_000))])
    table = west.tables(west.match("u5mr", np.clip(level, 0.0006, 0.5)))
    population = births[:, None] * table.Lx * np.exp(-GROWTH * (table.age + table.ax))
    area, group = np.indices(population.shape).reshape(2, -1)
    ages = pd.DataFrame({"area": area, "age": table.age[group]})
    counts = ages.assign(population=population.ravel(), deaths=generator.poisson(population * table.mx).ravel())
    found, truth = (
        pd.DataFrame(underfive.run("life-tables", {"data": data, **options})["estimates"]).set_index("indicator")
        for data in (counts.to_dict("records"), ages.assign(mx=table.mx.ravel()))
    )
    for indicator in indicators:
        tally = Tally()
        limits = {name: found[name][indicator].to_numpy(float) for name in ("value", "lower", "upper")}
        tally.add(truth=truth["value"][indicator].to_numpy(float), size=births, **limits)
        notes = [indicator, *(f"`{name}` {value}" for name, value in options.items())]
        yield tally.cell(f"`life-tables`, {', '.join(notes)}", scenario, "option" if options else "default")


def simulate() -> Iterator[Cell]:
    cells = [cell for scenario in SCENARIOS for cell in _cells(scenario, ["e0", "imr", "u5mr"])]
    yield from sorted(cells, key=lambda cell: cell.method)
    for scenario in (SCENARIOS[4], SCENARIOS[5]):
        yield from _cells(scenario, ["e0"], closure="extrapolated")
