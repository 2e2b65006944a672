"""Fitting the model: a Poisson likelihood, by iterated normal approximations (Breslow and Clayton 1993, JASA 88).

Departure: Wu and others (2021) give clusters a beta-binomial likelihood and integrate with INLA. We give them a normal
effect on the log hazard, and take the variances' mode.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from underfive.methods.cluster_model.counts import Clusters
from underfive.methods.cluster_model.design import Design
from underfive.methods.cluster_model.products import cluster_variances, linearised, predictor
from underfive.methods.space_time import reml
from underfive.methods.space_time.dissection import dissect
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.system import Problem
from underfive.methods.stats.arrays import Floats

TYPICAL_CLUSTER_SD = 0.2  # where the weak prior on the spread between clusters peaks, as for `reml.penalty`
TOLERANCE = 0.02  # the gain in log likelihood at which the search ends


@dataclass(frozen=True)
class Fit:
    """The model at its best variances."""

    design: Design
    clusters: Clusters
    trial: reml.Trial
    cluster_variance: float
    converged: bool


class _Linearisation:
    """The log hazards, the cluster effects and their variance, as the fit goes on."""

    def __init__(self, design: Design, clusters: Clusters) -> None:
        self.design, self.clusters, self.variance = design, clusters, TYPICAL_CLUSTER_SD**2
        self.deaths = clusters.deaths.reshape(len(clusters), -1)
        usual = clusters.months * np.exp(design.seen.offset)[clusters.survey]
        crude = np.log((clusters.deaths.sum(axis=(0, 2)) + 0.5) / (usual.sum(axis=(0, 2)) + 0.5))
        self.usual = usual.reshape(self.deaths.shape)
        self.fitted = np.broadcast_to(crude[:, None], usual.shape).reshape(self.deaths.shape)
        self.of_areas, self.doubt = np.zeros_like(self.deaths), np.zeros(len(clusters))

    def problem(self, before: Problem) -> Problem:
        # A cluster's expected deaths are a mean over what is unknown of its effect. Without that half variance, the
        # level would already hold most of the σ²/2 that predictions add.
        self.weight = self.usual * np.exp(self.fitted + self.doubt[:, None] / 2)
        self.values = self.fitted + (self.deaths - self.weight) / np.maximum(self.weight, 1e-300)
        products, aggregates, self.sums = linearised(
            self.design, self.clusters, self.weight, self.values, self.of_areas, self.variance
        )
        return replace(before, products=[products], aggregates=aggregates)

    def renewed(self, trial: reml.Trial) -> tuple[Problem, float]:
        self.of_areas, common = predictor(self.design, self.clusters, trial.system.mean)
        expected = self.of_areas + common
        excess, before = np.vecdot(self.weight, self.values - expected), self.variance
        self.variance = self._better_variance(excess, self.sums.variance(self.clusters, trial.system))
        self.doubt = 1 / (self.sums.weight + 1 / cluster_variances(self.clusters, self.variance))
        # A working value far above its fitted hazard overshoots, so no log hazard moves by more than one at a time.
        change = np.clip(expected + (self.doubt * excess)[:, None] - self.fitted, -1, 1)
        self.fitted = self.fitted + change
        moved = np.sqrt(np.average(change**2, weights=self.weight))
        return self.problem(trial.problem), float(max(moved, abs(self.variance - before)))

    def _better_variance(self, excess: Floats, explained: Floats) -> float:
        """One step of Fisher's scoring on the restricted likelihood, in the logarithm of the clusters' variance."""
        left = 1 / (1 + self.sums.weight * cluster_variances(self.clusters, self.variance))
        expected = self.variance * np.maximum(self.sums.weight * left - explained * left**2, 0)
        score = (self.variance * (excess * left) ** 2 - expected).sum() / 2
        sd = np.sqrt(self.variance) / TYPICAL_CLUSTER_SD
        step = (score + (1 - sd) / 2) / (expected @ expected / 2 + 0.5)
        return float(self.variance * (1 + np.clip(step, -0.7, 3)))


def fit_clusters(
    design: Design, clusters: Clusters, graph: Graph, progress: Callable[[float], object] = lambda share: None
) -> Fit:
    """Fit the model. `progress` is told a rising guess of the share done, at every step."""
    prior, steps, state = graph.prior(free_outlying=True), count(1), _Linearisation(design, clusters)
    problem = Problem(design.layout, prior, dissect(prior.precision, len(design.layout.spatial)), [])
    trial = reml.Trial(state.problem(problem), np.array([v.typical**2 for v in design.layout.variances], float))
    trial = reml.Trial(state.renewed(trial)[0], trial.variances)
    trial, converged = reml.settle(trial, state.renewed, lambda: progress(1 - 0.8 ** next(steps)), TOLERANCE)
    return Fit(design, clusters, trial, state.variance, converged)
