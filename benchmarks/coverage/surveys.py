"""`direct`, `composite` and `synthetic` on a cluster survey. Births are the sample's, in clusters of about 25 (at most
60 clusters an area), with each area a stratum and weights that vary between clusters (CV 0.4). Mothers fall into three
groups with relative risks of 1.4, 1 and 0.6, and areas differ in their make-up. An area's truth is its synthetic rate
times a factor with the scenario's CV, which the method can't see. Clusters vary around it (CV 0.4, less in clusters of
over 25 births, so that the design effect stays realistic). For `composite`, one area in ten is left unsampled, and
counts among the smallest.

Coverage is lowest where the variation between areas is just too slight for the sample to show (50 areas with about
five deaths each). The areas of a run share one fit, so these figures carry a simulation error of up to a point; that
scenario is run 1,000 times, to make its error smaller.
"""

from collections import defaultdict

import numpy as np

from benchmarks.coverage.scenarios import SCENARIOS, Tally
from underfive.methods.small_areas.composite import areas_of, composite_rates, cv_weights_of, posterior, typical_cv
from underfive.methods.small_areas.direct import Sample, survey_rates
from underfive.methods.small_areas.synthetic import Composition, with_bias
from underfive.methods.small_areas.validation import relative_risks

RISKS = np.array([1.4, 1, 0.6])
WEIGHTINGS = {"`composite`": "variance", "`composite`, `common`": "common", "`composite`, `sample_size`": "sample_size"}
CLOSEST = SCENARIOS[4]  # to the target, so it is run most often
OPTIONS_SHOWN = (SCENARIOS[0], CLOSEST, SCENARIOS[8])


def _survey(scenario, generator):
    """The truth and sample size of each area, the sample with its rows' areas and groups, and the areas' make-up."""
    level, size = scenario.draw(generator)
    shares = generator.dirichlet([3, 3, 3], len(size))
    population = (10 * size[:, None] * shares * generator.lognormal(0, 0.5, (len(size), 1))).ravel()
    size[9::10] = 0
    clusters = np.minimum(np.ceil(size / 25), 60).astype(int)
    area = np.repeat(np.arange(len(size)), clusters)
    each = size[area] // clusters[area]
    births = generator.multinomial(each, shares[area])
    shape = np.maximum(each / 25, 1) / 0.4**2
    risk = (level[area] * generator.gamma(shape, 1 / shape))[:, None] * RISKS
    deaths = generator.binomial(births, np.minimum(risk, 1))
    weight, rows = relative_risks(generator, len(area), 0.4), np.repeat(np.arange(len(area)), 3)
    sample = Sample(deaths.ravel().astype(float), births.ravel().astype(float), weight[rows], rows, area[rows])
    cells = np.arange(3 * len(size))
    composition = Composition(cells // 3, cells % 3, population, np.zeros(len(size), int))
    return level * (shares @ RISKS), size, sample, area[rows], np.arange(len(rows)) % 3, composition


def _cells(scenario):
    generator = np.random.default_rng(0)
    weightings = WEIGHTINGS if scenario in OPTIONS_SHOWN else {"`composite`": "variance"}
    tallies = defaultdict(Tally)
    for _ in range(scenario.runs(50_000 if scenario is CLOSEST else 8_000)):
        truth, size, sample, area, group, composition = _survey(scenario, generator)
        direct = survey_rates(sample, area, len(size), 0.95)[0]
        sampled = {name: getattr(direct, name)[size > 0] for name in ("value", "lower", "upper")}
        tallies["`direct`, survey"].add(truth=truth[size > 0], size=size[size > 0], **sampled)
        areas = areas_of(sample, area, group, composition)[0]
        cv_weights = cv_weights_of(areas)
        model, synthetic = posterior(areas, cv_weights), areas.synthetic
        estimates = {method: composite_rates(areas, model, weighting) for method, weighting in weightings.items()}
        if scenario in OPTIONS_SHOWN:
            spread = typical_cv(cv_weights)
            estimates["`synthetic`"] = with_bias(synthetic.value, synthetic.centre, synthetic.variance, spread)
        for method, smoothed in estimates.items():
            rates = smoothed.rates(0.95)
            limits = {"lower": rates.lower, "upper": rates.upper}
            tallies[method].add(truth=truth, size=size, value=rates.value, direct=direct.value, **limits)
    return [tally.cell(method, scenario) for method, tally in tallies.items()]


def simulate():
    cells = [cell for scenario in SCENARIOS for cell in _cells(scenario)]
    for method in ("`direct`, survey", *WEIGHTINGS, "`synthetic`"):
        yield from (cell for cell in cells if cell.method == method)
