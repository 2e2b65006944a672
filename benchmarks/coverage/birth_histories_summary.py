"""Each area is a newly simulated population, none of them used in the calibration, and the truth is its period
under-five mortality in each of the 25 years. The intervals must thus cover model error as well as sampling error.
The simulator is the one behind the calibration, and its women report without error, so real coverage will be lower.
The last two scenarios lie outside the simulator's range. Years with no estimate don't count.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import underfive
from benchmarks.coverage.scenarios import Tally
from scripts.populations import YEARS, random_population, steady
from scripts.surveys import CLUSTER_SPREAD, draw_survey
from underfive.methods.birth_histories.summary import YEARS_BEFORE


def at_level(u5mr):
    def population(generator):
        drawn = random_population(generator)
        return drawn.scaled(-np.log1p(-u5mr) / drawn.hazard[-1])

    return population


def high_mortality(generator):
    while (drawn := random_population(generator)).hazard[-1] < 0.1:
        pass
    return drawn


def rising(generator):
    return replace(random_population(generator), hazard=steady(0.12, 0).hazard * np.exp(0.02 * YEARS))


# What is simulated, areas, their fewest and most women, and whether the request names the clusters.
SCENARIOS = (
    ("10–220 per 1,000", random_population, 500, 50, 500, True),
    ("10–220 per 1,000", random_population, 400, 500, 5_000, True),
    ("10–220 per 1,000", random_population, 150, 5_000, 50_000, False),
    ("30 per 1,000", at_level(0.03), 300, 200, 5_000, True),
    ("95–220 per 1,000", high_mortality, 300, 50, 5_000, True),
    ("3 per 1,000", at_level(0.003), 100, 2_000, 50_000, False),
    ("120 per 1,000, rising 2% a year", rising, 100, 2_000, 20_000, False),
)


def simulate():
    generator = np.random.default_rng(6)
    for label, population, areas, fewest, most, clustered in SCENARIOS:
        sizes = np.exp(generator.uniform(np.log(fewest), np.log(most), areas)).astype(int)
        tables, truth = [], []
        for area, size in enumerate(sizes):
            drawn = population(generator)
            each, spread = (25, CLUSTER_SPREAD) if clustered else (1, 0)
            _, women, _ = draw_survey(drawn, size // each, each, generator, spread=spread)
            truth.append(1000 * draw_survey(drawn, 4000, 1, generator, spread=spread)[0].u5mr(-YEARS_BEFORE))
            columns = ["v012", "children_ever_born", "children_dead", *(["v001", "v005"] if clustered else [])]
            tables.append(women[columns].assign(area=area))
        found = underfive.run("birth-histories/summary", {"data": pd.concat(tables), "survey_date": 2020}).to_frame()
        found = found.assign(truth=np.concatenate(truth), size=np.repeat(sizes, 25)).dropna(subset="value")
        tally = Tally()
        tally.add(**{name: found[name].to_numpy(float) for name in ("truth", "size", "value", "lower", "upper")})
        source = "in clusters of 25" if clustered else "as in a census"
        yield tally.cell("`birth-histories/summary`", f"{areas} areas of {fewest:,}–{most:,} women {source}, {label}")
