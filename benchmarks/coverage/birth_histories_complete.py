"""Each scenario simulates a population of 2,000 clusters of 25 women, with unequal weights. The level is under-five
mortality at the survey, and the spread is the standard deviation of log mortality between clusters. An area is a random
sample of those clusters. The truth is the same estimator on the whole population, so the table tests sampling error
alone, which is all that these intervals claim. All five indicators and every period or window count, but for rates with
no exposure.
"""

import numpy as np
import pandas as pd

import underfive
from benchmarks.coverage.scenarios import Tally
from scripts.populations import steady
from scripts.surveys import draw_survey
from underfive.methods.birth_histories.groups import runs

CLUSTERS = 2000
VARIANCES = [{"variance": name} for name in ("linearised", "bootstrap", "two_stage")]
ESTIMATORS = [{"estimator": "child_month"}, {"estimator": "window"}]
# Level per 1,000, spread between clusters, areas, their fewest and most clusters, and other options to try.
SCENARIOS = (
    (3, 0.25, 300, 2, 60, []),
    (3, 0.25, 60, 100, 800, []),
    (30, 0.25, 500, 2, 8, [*ESTIMATORS, *VARIANCES]),
    (30, 0.25, 300, 8, 60, ESTIMATORS),
    (150, 0.25, 500, 2, 8, []),
    (150, 0.25, 300, 8, 60, [*ESTIMATORS, *VARIANCES]),
    (80, 0.25, 100, 100, 300, []),
    (80, 0.6, 500, 2, 8, []),
    (80, 0.6, 300, 8, 60, []),
)


def sampled_areas(births, areas, fewest, most, generator):
    clusters = np.exp(generator.uniform(np.log(fewest), np.log(most), areas)).round().astype(int)
    drawn = generator.integers(CLUSTERS, size=clusters.sum())
    rows = np.bincount(births["v001"] - 1)
    sample = births.take(runs((np.cumsum(rows) - rows)[drawn], rows[drawn]))
    cluster = np.repeat(np.arange(len(drawn)), rows[drawn])
    return sample.assign(area=np.repeat(np.arange(areas), clusters)[cluster], v001=cluster), clusters


def estimates(data, options):
    request = {"data": data, **options} | ({"replicates": 200, "replicates_of": []} if "variance" in options else {})
    return underfive.run("birth-histories/complete", request).to_frame()


def simulate():
    generator = np.random.default_rng(5)
    for level, spread, areas, fewest, most, others in SCENARIOS:
        _, _, births = draw_survey(steady(level / 1000), CLUSTERS, 25, generator, spread=spread)
        births = births.drop(columns=["v003", "v012", "b4"])
        sample, clusters = sampled_areas(births, areas, fewest, most, generator)
        for options in ({}, *others):
            truth = estimates(births, {name: value for name, value in options.items() if name != "variance"})
            found = estimates(sample, options)
            found = found.assign(truth=np.tile(truth["value"], areas), size=np.repeat(clusters, len(truth)))
            found = found[pd.notna(found["value"])]
            tally = Tally()
            tally.add(**{name: found[name].to_numpy(float) for name in ("truth", "size", "value", "lower", "upper")})
            method = "`birth-histories/complete`" + "".join(f", {value}" for value in options.values())
            scenario = f"{areas} areas of {fewest}–{most} clusters, {level} per 1,000, spread {spread}"
            yield tally.cell(method, scenario, "option" if "variance" in options else "default")
