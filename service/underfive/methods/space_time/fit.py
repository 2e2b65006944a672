"""Fitting one model: its variances, the correlation of each type of source's errors, and its DIC."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from underfive.methods.space_time import reml
from underfive.methods.space_time.design import Design, ErrorClass, Model, lay_out
from underfive.methods.space_time.dissection import dissect
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.observations import Observations
from underfive.methods.space_time.products import Products, cross_products
from underfive.methods.space_time.system import Problem
from underfive.methods.stats.arrays import Floats

CORRELATIONS = (0.85, 0.5, 0.0)  # of errors a year apart
_ROUGH, _FINE = 0.5, 0.002  # gains in log likelihood at which a climb ends

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Fit:
    """A model at its best variances."""

    trial: reml.Trial
    correlations: list[float]  # ρ, for each class of errors
    converged: bool

    @property
    def model(self) -> Model:
        return self.trial.problem.model

    @property
    def data(self) -> Observations:
        return self.trial.problem.data

    @property
    def design(self) -> Design:
        return self.trial.problem.design

    @property
    def dic(self) -> float:
        """The deviance at the posterior mean plus twice the effective parameters (Spiegelhalter and others 2002)."""
        return self.trial.deviance + 2 * self.trial.parameters

    @property
    def variances(self) -> Floats:
        return self.trial.variances

    def fitted(self) -> Floats:
        """The posterior mean of each observation's logit, with its source's biases."""
        mean, line = self.trial.system.mean, self.design.line
        coefficients = mean.by_area[..., 0] * self.design.local_scale
        local = np.einsum("ra,ra->r", self.design.local[line], coefficients[self.data.area])
        fitted: Floats = local + (self.design.shared @ mean.shared)[line, 0]
        return fitted

    def survey_bias(self) -> tuple[float, float]:
        """γ, by how much surveys exceed other sources on the logit scale, and its standard error; or NaN."""
        weights, system = self.design.survey_bias, self.trial.system
        if weights is None:
            return np.nan, np.nan
        return float(weights @ system.mean.shared[:, 0]), float(np.sqrt(weights @ system.covariances.shared @ weights))


def pose(model: Model, data: Observations, graph: Graph) -> Problem:
    """The model's design and order of elimination. This is quick, and tells how large a fit would be."""
    design, prior = lay_out(model, data, graph.areas), graph.prior(free_outlying=model.smooth)
    return Problem(model, data, design, prior, dissect(prior.precision, len(design.spatial_variance)), [])


def workload(problem: Problem) -> tuple[float, float]:
    """What a fit needs: the multiplications in one step, roughly, and the numbers in its largest arrays."""
    design, (areas, constraints) = problem.design, problem.prior.sums.shape
    k, local, shared = len(design.spatial_variance), design.local.shape[1], design.shared.shape[1]
    members, whole = k * np.array([front.precision.shape for front in problem.fronts], float).T
    sums, classes = k * constraints, len(design.errors)
    spatial = (members * whole * (whole + shared + sums)).sum() + areas * k * sums * (sums + shared)
    cells = (members * whole).sum() / 2 + whole.max() ** 2 / 2 + areas * k * sums
    cells += areas * local * (local + shared) * (1 + classes / 5)
    return float(spatial + areas * local * (local + shared) ** 2), float(cells)


def fit_model(problem: Problem, progress: Progress | None = None) -> Fit:
    """Fit a model. `progress` is told a rising guess of the share done, at every step."""
    model, data, design = problem.model, problem.data, problem.design
    steps = count(1)

    def tick() -> None:
        if progress:
            progress(1 - 0.85 ** next(steps))

    def products(error: ErrorClass, rho: float) -> Products:
        tick()
        return cross_products(design, data, error.rows, rho, data.logit[:, None])

    serial = [model.correlated and _has_series(data, error) for error in design.errors]
    rhos = [CORRELATIONS[0] if has_series else 0.0 for has_series in serial]
    best = reml.start(replace(problem, products=list(map(products, design.errors, rhos))))
    for at in np.flatnonzero(serial).tolist():
        best = reml.maximise(best, _ROUGH, tick)[0]
        for rho in CORRELATIONS[1:]:
            other = _with_products(best, at, products(design.errors[at], rho))
            other = reml.maximise(other, _ROUGH, tick, rival=best.objective)[0]
            if other.objective <= best.objective:
                break
            best, rhos[at] = other, rho
    if model.smooth and not data.sources_meet:
        best = _trusting_se(best, rhos)
    best, converged = reml.maximise(best, _FINE, tick)
    return Fit(best, rhos, converged)


def _trusting_se(trial: reml.Trial, rhos: list[float]) -> reml.Trial:
    """The trial with φ of at least one for correlated errors.

    A moving window's errors are smoother than any AR(1), so φ comes out small and their slow part passes for truth.
    A second source would expose that part. Without one, only `se` says how large it is.
    """
    correlated = np.pad(rhos, (len(trial.variances) - len(rhos), 0)) > 0
    least = (reml.over_se(trial.problem) & correlated).astype(float)
    return reml.Trial(replace(trial.problem, least_variances=least), np.maximum(trial.variances, least))


def _has_series(data: Observations, error: ErrorClass) -> bool:
    return bool(((np.diff(data.area[error.rows]) == 0) & (np.diff(data.source[error.rows]) == 0)).any())


def _with_products(trial: reml.Trial, at: int, products: Products) -> reml.Trial:
    """The trial with another correlation for one class of errors, and its φ moved to suit that."""
    problem = replace(
        trial.problem, products=[products if k == at else p for k, p in enumerate(trial.problem.products)]
    )
    mean, variances, position = trial.system.mean, trial.variances.copy(), trial.random + at
    squares = products.misfit(mean.by_area, mean.shared)[2]
    variances[position] = max(squares / max(trial.expected_squares[position], 1), reml.SMALLEST_ERROR_VARIANCE)
    return reml.Trial(problem, variances)
