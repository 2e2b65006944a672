"""Simulated countries of 100 districts, each with one survey of 400 clusters that samples towns at twice their share.
The truth is not drawn from the model, and counts in each of the last 15 years. A biased survey is off in its level, its
trend and each district by as much as real surveys are. The intervals allow for that, so they are wider than a survey
without any bias needs, unless `source_priors` says that it has none. The error is that of the log rate, and the last
column compares it with that of `birth-histories/complete` into `space-time`. Districts are ranked by their births.
"""

import numpy as np
import pandas as pd

import underfive
from benchmarks.cluster_surveys import INDICATORS, draw_survey, simulate_country
from benchmarks.coverage.scenarios import Tally

NO_BIAS = {"source_priors": {"survey": dict.fromkeys(["offset", "drift", "row", "shared", "area"], 0)}}
KEYS = ["indicator", "area", "year"]
# Whether the survey is biased, the countries, and the requests to try.
SCENARIOS = (
    (True, 40, ["default"]),
    (False, 12, ["default", "covariate", "covariate and urban shares", "declared unbiased"]),
)


def options(country, name):
    covariate = {"auxiliary": country.table(covariate=country.covariate)}
    shares = {"urban_shares": country.table(value=country.urban_share)}
    chosen = {"covariate": covariate, "covariate and urban shares": covariate | shares, "declared unbiased": NO_BIAS}
    return chosen.get(name, {}) | {"ranks": False}


def through_space_time(country, births):
    direct = underfive.run("birth-histories/complete", {"data": births, "periods": 4})
    request = country.request(None, sources=[{"result": direct}], ranks=False)
    return underfive.run("space-time", request).to_frame().set_index(KEYS)["value"].rename("direct")


def simulate():
    generator = np.random.default_rng(16)
    for biased, countries, names in SCENARIOS:
        found = {name: [] for name in names}
        for _ in range(countries):
            country = simulate_country(generator)
            births, size = draw_survey(country, generator, biased=biased), pd.Series(country.births, country.names)
            known = country.truth().to_frame()
            known = known.assign(direct=np.nan) if biased else known.join(through_space_time(country, births))
            for name in names:
                result = underfive.run("birth-histories/small-areas", country.request(births, **options(country, name)))
                rows = result.to_frame().join(known, on=KEYS)
                found[name].append(rows.assign(size=rows["area"].map(size)))
        for name, indicator in ((name, indicator) for name in names for indicator in INDICATORS):
            rows, tally = pd.concat(found[name]).query("indicator == @indicator"), Tally()
            logs = {key: np.log(rows[key].to_numpy(float)) for key in ("truth", "value", "lower", "upper", "direct")}
            tally.add(size=rows["size"].to_numpy(), **logs)
            error = logs["value"] - logs["truth"]
            survey = f"{countries} biased surveys" if biased else f"{countries} surveys without bias"
            scenario = f"{survey}, `{indicator}`: bias {error.mean():+.1%}, error {np.sqrt(np.mean(error**2)):.3f}"
            yield tally.cell("`birth-histories/small-areas`" + (f", {name}" if name != "default" else ""), scenario)
