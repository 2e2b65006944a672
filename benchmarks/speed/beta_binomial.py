"""`beta-binomial` on simulated counts: over HTTP, as the areas grow, and its likelihood fit beside R's VGAM."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np

from benchmarks.coverage.scenarios import Scenario
from benchmarks.speed import Target, best_seconds
from benchmarks.speed.serving import growth, over_http
from underfive.methods.small_areas.beta_fitting import fit_counts

VGAM = """
suppressMessages(library(VGAM))
data <- as.data.frame(jsonlite::fromJSON(readLines("stdin", warn = FALSE)))
fit <- function() vglm(cbind(deaths, births - deaths) ~ 1, betabinomialff, data = data)
shape <- Coef(suppressWarnings(fit()))
seconds <- sum(system.time(suppressWarnings(fit()))[1:2])
cat(seconds, shape)
"""


def _counts(areas):
    generator = np.random.default_rng(0)
    rates, births = Scenario(areas, 50, 50_000, 30, 0.3).draw(generator)
    return generator.binomial(births, rates), births


def _request(areas, per_parent=None):
    deaths, births = (column.tolist() for column in _counts(areas))
    rows = [{"area": f"A{at}", "births": births[at], "deaths": deaths[at]} for at in range(areas)]
    return {"data": [row | {"parent": f"P{at // per_parent}"} for at, row in enumerate(rows)] if per_parent else rows}


def _beside_vgam(areas):
    deaths, births = _counts(areas)
    counts = deaths.astype(float), births.astype(float), np.zeros(areas, np.intp)
    ours, theirs = best_seconds(lambda: fit_counts(*counts), repeats=20), None
    if shutil.which("Rscript"):
        given = json.dumps({"deaths": deaths.tolist(), "births": births.tolist()})
        reply = subprocess.run(["Rscript", "-e", VGAM], input=given, capture_output=True, text=True, check=False)
        if "there is no package" not in reply.stderr:
            reply.check_returncode()
            theirs, *shape = map(float, reply.stdout.split())
            priors = fit_counts(*counts)
            np.testing.assert_allclose([priors.alpha[0], priors.beta[0]], shape, rtol=1e-3)
    return Target(f"Beta-binomial likelihood fit, {areas:,} areas", ours, "R VGAM", theirs, "s", 0.01)


def measure():
    yield over_http("beta-binomial", _request(100_000), 100_000)
    with_parents = over_http("beta-binomial", _request(100_000, per_parent=20), 100_000)
    yield replace(with_parents, name=f"{with_parents.name}, 5,000 parents")
    yield from growth("beta-binomial", _request)
    yield _beside_vgam(100)
