"""Sampling intervals of `indirect`, with default options unless a row says otherwise.

Each simulated area has the mean parities of Panama in 1976, and the proportions dead that the West family gives at its
level of under-five mortality. Its size is the number of children born to women aged 25-34. Births are drawn from a
Poisson distribution, so the parity ratios vary by chance too, and deaths from a binomial one. In the rows marked
"unequal mothers", each mother's children share a risk of their own, with a coefficient of variation of 0.7.

The truth is what the method gives for an endless population, so the table tests chance alone, not the method's
assumptions. An area without deaths in a group has limits but no value, and is counted. One without limits is a miss.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import underfive
from benchmarks.coverage import Cell
from benchmarks.coverage.scenarios import SCENARIOS, Scenario, Tally
from underfive.methods.brass.groupings import REPRODUCTIVE_AGES, coefficients
from underfive.methods.brass.probabilities import Fertility, dated_probabilities
from underfive.methods.life_tables.model_tables import Model
from underfive.methods.stats.intervals import Uncertain

PARITY = np.array([0.207, 1.257, 2.602, 3.791, 4.935, 5.645, 5.673])
MOTHERS_CV = 0.7


def true_proportions(u5mr: np.ndarray) -> np.ndarray:
    """The proportions dead, by area and age group, that give these levels."""
    west = Model("west", "both")
    dying = west.childhood(west.match("u5mr", u5mr))[:, : len(PARITY)]
    unit = Uncertain(*np.zeros((4, 1, len(PARITY))))
    return dying / dated_probabilities(unit, Fertility.of(PARITY[None]), coefficients("west")).multiplier


def census(women: np.ndarray, born: np.ndarray, dead: np.ndarray) -> pd.DataFrame:
    """Arrays by area and age group as the table that `indirect` takes."""
    area, group = np.indices(born.shape).reshape(2, -1)
    counts = {"women": women[area], "children_ever_born": born.ravel(), "children_dead": dead.ravel()}
    return pd.DataFrame({"area": area, "age_group": np.array(REPRODUCTIVE_AGES)[group], **counts})


def _unequal_mothers(generator: np.random.Generator, women: np.ndarray, risk: np.ndarray) -> list[np.ndarray]:
    area = np.repeat(np.arange(len(women)), women)
    born = generator.poisson(PARITY, (len(area), len(PARITY)))
    strength = np.maximum((1 - risk) / (risk * MOTHERS_CV**2) - 1, 0.1)[area]
    dead = generator.binomial(born, generator.beta(strength * risk[area], strength * (1 - risk[area])))
    return [np.add.reduceat(counts, np.cumsum(women) - women) for counts in (born, dead)]


def _cells(scenario: Scenario, indicators: list[str], unequal: bool = False, **options: object) -> Iterator[Cell]:
    generator = np.random.default_rng(1976)
    level, size = np.hstack([scenario.draw(generator) for _ in range(scenario.runs(3_000))])
    level = np.clip(level, 0.0006, 0.5)  # the ends of the West family
    risk, women = true_proportions(level), np.round(size / PARITY[2:4].sum()).astype(int)
    if unequal:
        born, dead = _unequal_mothers(generator, women, risk)
    else:
        born = generator.poisson(women[:, None] * PARITY)
        dead = generator.binomial(born, risk)
    endless = 1e9 * np.tile(PARITY, (len(risk), 1))
    found, truth = (
        pd.DataFrame(underfive.run("indirect", {"data": table, **options})["estimates"])
        for table in (census(women, born, dead), census(np.full(len(risk), 1e9), endless, endless * risk))
    )
    for indicator in indicators:
        rows, tally = found["indicator"] == indicator, Tally()
        limits = {name: found[name][rows].to_numpy(float) for name in ("value", "lower", "upper")}
        tally.add(truth=truth["value"][rows].to_numpy(float), size=size, **limits)
        notes = [indicator, *["unequal mothers"] * unequal, *(f"`{name}` {value}" for name, value in options.items())]
        yield tally.cell(f"`indirect`, {', '.join(notes)}", scenario, "option" if options else "default")


def simulate() -> Iterator[Cell]:
    for scenario in SCENARIOS:
        yield from _cells(scenario, ["u5mr", "imr"])
    for scenario in (SCENARIOS[4], SCENARIOS[7]):
        yield from _cells(scenario, ["u5mr"], unequal=True)
    yield from _cells(SCENARIOS[7], ["u5mr"], unequal=True, design_effect=1.3)
    yield from _cells(SCENARIOS[1], ["u5mr"], conversion="logit")
    for scenario in (SCENARIOS[0], SCENARIOS[1], SCENARIOS[4], SCENARIOS[7]):
        yield from _cells(scenario, ["u5mr"], headline="trend")
