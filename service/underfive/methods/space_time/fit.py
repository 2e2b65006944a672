"""Fitting one model: its variances, the correlation of each type of source's errors, and its DIC."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from underfive.methods.space_time import logits, regions, reml
from underfive.methods.space_time.design import Design, ErrorClass, Model, lay_out
from underfive.methods.space_time.dissection import dissect
from underfive.methods.space_time.observations import Evidence, Observations
from underfive.methods.space_time.products import Products
from underfive.methods.space_time.source_errors import RECORDS
from underfive.methods.space_time.system import Effects, Problem
from underfive.methods.space_time.whitening import cross_products
from underfive.methods.stats.arrays import Floats

CORRELATIONS = (0.85, 0.5, 0.0)  # of errors a year apart
LEAST_PHI_OF_RECORDS = 0.25  # counts that vary less than chance allows were rounded or filled in, and are no more exact
LEAST_ERROR_VARIANCE = 1e-4  # of a logit without `se`, where a smaller one can't be computed with

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Posed:
    """A model laid out for its data. This is quick, and tells how large a fit would be."""

    model: Model
    evidence: Evidence
    design: Design
    problem: Problem  # without the data's cross-products

    @property
    def workload(self) -> tuple[float, float]:
        """What a fit needs: the multiplications in one step, roughly, and the numbers in its largest arrays."""
        layout, (areas, constraints) = self.design.layout, self.problem.prior.sums.shape
        k, local, shared = len(layout.spatial), len(layout.local), len(layout.shared)
        members, whole = k * np.array([front.precision.shape for front in self.problem.fronts], float).T
        sums, classes, rows = k * constraints, len(self.design.errors), len(self.evidence.regions.data)
        spatial = (members * whole * (whole + shared + sums + rows)).sum() + areas * k * sums * (sums + shared)
        cells = (members * whole).sum() / 2 + whole.max() ** 2 / 2 + areas * k * sums
        cells += areas * local * ((local + shared) * (1 + classes / 5) + rows) + rows**2
        return float(spatial + areas * local * ((local + shared) ** 2 + rows**2 / 2) + rows**3), float(cells)

    def fitted(self, mean: Effects) -> Floats:
        """The logit that each row is expected to show, with its source's biases: the areas' rows, then the regions'."""
        design, area = self.design, self.evidence.data.area
        shared, slopes = np.split(mean.shared[:, 0], [design.shared.shape[1]])
        local = np.einsum("ra,ra->r", design.local[design.line], (mean.by_area[..., 0] * design.local_scale)[area])
        own = local + (design.shared @ shared + design.usual_bias)[design.line] + (design.covariates @ slopes)[area]
        return np.append(own, regions.fitted_logits(design, self.evidence, mean))

    def error_scale(self, data: Observations) -> Floats:
        """The size of each row's error, but for φ."""
        scale: Floats = np.sqrt(data.copies) * (np.nan_to_num(data.se, nan=1) if self.model.weighted else 1)
        return scale

    def products(self, data: Observations, error: ErrorClass, rho: float) -> Products:
        values = data.logit - self.design.usual_bias[self.design.line]
        return cross_products(self.design, data, error.rows, self.error_scale(data), rho, values[:, None])


@dataclass(frozen=True)
class Fit:
    """A model at its best variances."""

    posed: Posed
    data: Observations  # with the working values of counted rows
    region_data: Observations
    trial: reml.Trial
    correlations: list[float]  # ρ, for each class of errors
    converged: bool

    @property
    def model(self) -> Model:
        return self.posed.model

    @property
    def design(self) -> Design:
        return self.posed.design

    @property
    def dic(self) -> float:
        """The deviance at the posterior mean plus twice the effective parameters (Spiegelhalter and others 2002)."""
        return self.trial.deviance + 2 * self.trial.parameters

    @property
    def variances(self) -> Floats:
        return self.trial.variances

    def fitted(self) -> Floats:
        return self.posed.fitted(self.trial.system.mean)

    def as_normal(self) -> Evidence:
        """The evidence with this fit's working values in place of counts, so that other models' DICs compare."""
        evidence = self.posed.evidence
        own, regional = (replace(data, births=np.full(len(data), np.nan)) for data in (self.data, self.region_data))
        return replace(evidence, data=own, regions=replace(evidence.regions, data=regional))


def pose(model: Model, evidence: Evidence) -> Posed:
    """The model's design and order of elimination."""
    design, prior = lay_out(model, evidence), evidence.graph.prior(free_outlying=model.smooth)
    fronts = dissect(prior.precision, len(design.layout.spatial))
    problem = Problem(design.layout, prior, fronts, [], "weak" if model.smooth else "none")
    records = [e.variance.anchored and _is_of_records(evidence, e) for e in design.errors]
    problem = _with_least_errors(problem, LEAST_PHI_OF_RECORDS * np.array(records))
    return Posed(model, evidence, design, replace(problem, hyperprior="loggamma") if model.loggamma else problem)


def _is_of_records(evidence: Evidence, error: ErrorClass) -> bool:
    return evidence.sources[evidence.data.source[error.rows[0]]].type in RECORDS


def _with_least_errors(problem: Problem, least: Floats) -> Problem:
    """The problem with a floor under the variance of each class of errors."""
    padded = np.pad(least, (len(problem.layout.variances) - len(least), 0))
    return replace(problem, least_variances=np.maximum(problem.least_variances, padded))


class _Linearisation:
    """The data's working values and the errors' correlations, as the fit goes on."""

    def __init__(self, posed: Posed) -> None:
        self.posed, self.data, self.region_data = posed, posed.evidence.data, posed.evidence.regions.data
        self.candidates = [_candidate_correlations(posed, error) for error in posed.design.errors]
        self.rhos = [candidates[0] for candidates in self.candidates]
        self.fitted = np.append(logits.pooled_logits(self.data), logits.pooled_logits(self.region_data))
        self.moving = np.append(self.data.counted, np.ones(len(self.region_data), bool))

    def problem(self, before: Problem, mean: Effects | None) -> Problem:
        posed, (own, regional) = self.posed, np.split(self.fitted, [len(self.data)])
        self.data = logits.working_values(self.data, own)
        self.region_data = logits.working_values(self.region_data, regional)
        products = [posed.products(self.data, *pair) for pair in zip(posed.design.errors, self.rhos, strict=True)]
        rows = regions.linearised(posed.design, posed.evidence, self.region_data, mean) if len(regional) else None
        return replace(before, products=products, aggregates=rows)

    def renewed(self, trial: reml.Trial) -> tuple[Problem, float]:
        if not self.moving.any():
            return trial.problem, 0
        # A working response far above its fitted rate overshoots, so no logit moves by more than one at a time.
        change = np.clip(self.posed.fitted(trial.system.mean) - self.fitted, -1, 1)
        self.fitted = self.fitted + change
        # Rows that expect hardly any death move far, and matter little.
        weight = self.moving / np.fmax(np.append(self.data.se, self.region_data.se) ** 2, 1)
        return self.problem(trial.problem, trial.system.mean), float(np.sqrt(np.average(change**2, weights=weight)))


def fit_model(posed: Posed, progress: Progress | None = None) -> Fit:
    """Fit a model on the logit scale, by REML. `progress` is told a rising guess of the share done, at every step.

    Dwyer-Lindgren (2012, §3.2.1) integrates over the variances with INLA; we take their mode. Rows without any noise
    drive their variance towards zero. Where that makes the equations singular, their `se` is taken as given instead.
    """
    try:
        return _fitted(posed, progress)
    except np.linalg.LinAlgError:
        least = np.array([1 if error.variance.anchored else LEAST_ERROR_VARIANCE for error in posed.design.errors])
        return _fitted(replace(posed, problem=_with_least_errors(posed.problem, least)), None)


def _fitted(posed: Posed, progress: Progress | None) -> Fit:
    steps, state = count(1), _Linearisation(posed)

    def tick() -> None:
        if progress:
            progress(1 - 0.8 ** next(steps))

    best = reml.start(state.problem(posed.problem, None))
    for at, candidates in enumerate(state.candidates):
        if len(candidates) > 1:
            best = reml.settle(best, state.renewed, tick, reml.ROUGH)[0]
            best = _with_best_correlation(best, state, at, tick)
    if posed.model.smooth and not posed.evidence.sources_meet:
        best = _trusting_se(best, state.rhos)
    best, converged = reml.settle(best, state.renewed, tick)
    return Fit(posed, state.data, state.region_data, best, state.rhos, converged)


def _with_best_correlation(best: reml.Trial, state: _Linearisation, at: int, tick: Callable[[], object]) -> reml.Trial:
    """Try the other values of ρ for one class of errors, for as long as each is better than the last."""
    for rho in state.candidates[at][1:]:
        products = state.posed.products(state.data, state.posed.design.errors[at], rho)
        other = reml.maximise(_with_products(best, at, products), reml.ROUGH, tick, rival=best.objective)[0]
        if other.objective <= best.objective:
            break
        best, state.rhos[at] = other, rho
    return best


def _candidate_correlations(posed: Posed, error: ErrorClass) -> tuple[float, ...]:
    """The values of ρ to try, the likeliest first. A register's deaths in different years are different deaths."""
    area, source = posed.evidence.data.area[error.rows], posed.evidence.data.source[error.rows]
    if not (posed.model.correlated and ((np.diff(area) == 0) & (np.diff(source) == 0)).any()):
        return (0.0,)
    return CORRELATIONS[::-1] if _is_of_records(posed.evidence, error) else CORRELATIONS


def _trusting_se(trial: reml.Trial, rhos: list[float]) -> reml.Trial:
    """The trial with φ of at least one for correlated errors.

    A moving window's errors are smoother than any AR(1), so φ comes out small and their slow part passes for truth.
    A second source would expose that part. Without one, only `se` says how large it is.
    """
    errors = trial.problem.layout.variances[trial.random :]
    least = np.array([rho > 0 and error.anchored for rho, error in zip(rhos, errors, strict=True)], float)
    if not least.any():
        return trial
    problem = _with_least_errors(trial.problem, least)
    return reml.Trial(problem, np.maximum(trial.variances, problem.least_variances))


def _with_products(trial: reml.Trial, at: int, products: Products) -> reml.Trial:
    """The trial with another correlation for one class of errors, and its φ moved to suit that."""
    problem = replace(
        trial.problem, products=[products if k == at else p for k, p in enumerate(trial.problem.products)]
    )
    mean, variances, position = trial.system.mean, trial.variances.copy(), trial.random + at
    squares = products.misfit(mean.by_area, mean.shared)[2]
    variances[position] = max(squares / max(trial.expected_squares[position], 1), trial.floor[position])
    return reml.Trial(problem, variances)
