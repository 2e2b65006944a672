"""`direct` and `beta-binomial` on complete counts. Each run draws the areas' true rates, lognormal unless skewed, and
their births, then binomial deaths. The beta prior is therefore never the true distribution. With parents, there are
20 parents whose own levels vary (CV 0.3), and the scenario's areas are dealt among them at random. Where deaths are
too few to show how much areas vary, the intervals allow for the variation that is usual, and so are too wide if the
areas are in truth nearly alike. The rank rows ask whether an area's rank interval holds its true rank. Ranks are whole
numbers, so they are judged as exact intervals are.
"""

import numpy as np

from benchmarks.coverage._ranks import add_ranks
from benchmarks.coverage.scenarios import SCENARIOS, Scenario, Tally
from underfive.methods.small_areas.beta_binomial import integrated, plug_in
from underfive.methods.small_areas.beta_fitting import fit_counts
from underfive.methods.small_areas.direct import exact_rates
from underfive.methods.small_areas.validation import relative_risks
from underfive.methods.stats.ranks import BetaPosterior

METHODS = {
    "`direct`, counts": ("exact", lambda d, n, prior: exact_rates(d, n, 0.95)),
    "`beta-binomial`": ("default", lambda d, n, prior: integrated(d, n, prior)[0].rates(0.95)),
    "`beta-binomial`, plug-in `mle`": (
        "option",
        lambda d, n, prior: plug_in(d, n, prior, fit_counts(d, n, prior)).rates(0.95),
    ),
}
FEW_DEATHS = (Scenario(10, 50, 500, 30, 0.5), Scenario(50, 50, 500, 3, 0.1))
WITH_PARENTS = (Scenario(60, 50, 5_000, 30, 0.3), Scenario(200, 50, 50_000, 3, 0.3))


def _cell(method, scenario, parents=1):
    generator, tally = np.random.default_rng(0), Tally()
    kind, estimate = METHODS[method]
    for _ in range(scenario.runs(20_000)):
        truth, births = scenario.draw(generator)
        parent = np.unique(generator.integers(parents, size=len(births)), return_inverse=True)[1]
        if parents > 1:
            truth = truth * relative_risks(generator, parents, 0.3)[parent]
        deaths = generator.binomial(births, truth)
        rates = estimate(deaths.astype(float), births.astype(float), parent)
        limits = {"lower": rates.lower, "upper": rates.upper}
        tally.add(truth=truth, size=births, value=rates.value, direct=deaths / births, **limits)
    return tally.cell(method, f"{scenario}, with parents" if parents > 1 else scenario, kind)


def _rank_cell(scenario):
    generator, tally = np.random.default_rng(0), Tally()
    for _ in range(scenario.runs(5_000)):
        truth, births = scenario.draw(generator)
        deaths = generator.binomial(births, truth)
        found = integrated(deaths.astype(float), births.astype(float), np.zeros(len(births), np.intp))[0]
        add_ranks(tally, truth, births, found.value, BetaPosterior(found.alpha, found.beta), generator)
    return tally.cell("`beta-binomial`, ranks", scenario, "exact")


def simulate():
    for method in METHODS:
        yield from (_cell(method, scenario) for scenario in SCENARIOS)
    yield from (_cell("`beta-binomial`", scenario) for scenario in FEW_DEATHS)
    yield from (_cell("`beta-binomial`", scenario, parents=20) for scenario in WITH_PARENTS)
    yield from (_rank_cell(scenario) for scenario in SCENARIOS)
