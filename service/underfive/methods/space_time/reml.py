"""The variances, by restricted maximum likelihood (REML) with average information.

Gradients and information are with respect to the logarithm of each variance.

References
----------
Gilmour, Thompson and Cullis (1995), Average information REML, Biometrics 51, 1440-1450.
Wood and Fasiolo (2017), A generalized Fellner-Schall method, Biometrics 73, 1071-1081.
Lange, Little and Taylor (1989), Robust statistical modeling using the t distribution, JASA 84, 881-896.
Chung, Rabe-Hesketh, Dorie, Gelman and Liu (2013), A nondegenerate penalized likelihood estimator for variance
parameters in multilevel models, Psychometrika 78, 685-709.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from underfive.methods.space_time.aggregates import system_for
from underfive.methods.space_time.layout import KNOWN, Columns
from underfive.methods.space_time.system import Effects, Problem
from underfive.methods.stats.arrays import Floats

SMALLEST_VARIANCE = 1e-9
SMALLEST_ERROR_VARIANCE = 1e-6
MOST_STEPS = 100
LOGGAMMA_RATE = 0.00005  # Dwyer-Lindgren (2012), §3.2.1
ANCHORED_SD = 1.0  # of the normal prior on the logarithm of an anchored variance
TAIL_DEGREES_OF_FREEDOM = 4  # of Student's t, for heavy-tailed effects
ROUGH, FINE = 0.5, 0.002  # gains in log likelihood at which a climb ends
_MOST_PASSES = 30
_DEEPEST_CUT = 0.03  # one step leaves a variance at least this share of itself


@dataclass(frozen=True)
class Penalty:
    """The log prior of the log variances, with its gradient and the curvature that steps should allow for."""

    value: float
    gradient: Floats
    curvature: Floats


def penalty(problem: Problem, variances: Floats) -> Penalty:
    """None for plain REML. The `weak` one keeps variances off zero, where intervals from few areas collapse."""
    log = np.log(variances)
    if problem.hyperprior == "loggamma":
        pull = LOGGAMMA_RATE / variances
        return Penalty(float(-(log + pull).sum()), pull - 1, 2 * pull)
    if problem.hyperprior == "none":
        return Penalty(0, np.zeros_like(log), np.zeros_like(log))
    anchored = np.array([variance.anchored for variance in problem.layout.variances])
    sd = np.sqrt(variances) / [variance.typical for variance in problem.layout.variances]
    excess = 2 * np.log(sd)
    return Penalty(
        float(np.where(anchored, -(excess**2) / (2 * ANCHORED_SD**2), log / 2 - sd).sum()),
        np.where(anchored, -excess / ANCHORED_SD**2, (1 - sd) / 2),
        np.where(anchored, 1 / ANCHORED_SD**2, 0.5),
    )


class Trial:
    """The restricted likelihood at one set of variances, and what leads to a better set."""

    def __init__(self, problem: Problem, variances: Floats) -> None:
        self.problem, self.variances = problem, variances
        self.system = system_for(problem, variances)
        self.random = len(variances) - len(problem.products)  # the variances before the errors'
        self.rows = np.array([products.rows for products in problem.products])
        self.penalty = penalty(problem, variances)
        self.free = np.array([not variance.held for variance in problem.layout.variances])
        self.pulls, self.squares = self._pulls()
        errors = self.rows @ np.log(variances[self.random :]) + sum(p.log_determinant for p in problem.products)
        self.deviance = float(self.rows.sum() * np.log(2 * np.pi) + errors + self.squares[self.random :].sum())
        self.deviance += self.system.aggregate_squares
        effects = self._prior_log_determinant() + self.squares[: self.random].sum() + self._known_squares()
        self.objective = float(self.penalty.value - (self.deviance + effects + self.system.log_determinant) / 2)

    def _prior_log_determinant(self) -> float:
        layout, log = self.problem.layout, np.log(self.variances)
        areas, constraints = self.problem.prior.sums.shape

        def total(columns: Columns) -> float:
            return float(log[columns.variance[columns.variance != KNOWN]].sum())

        return float((areas - constraints) * total(layout.spatial) + areas * total(layout.local) + total(layout.shared))

    def _known_squares(self) -> float:
        """The weighted squares of the effects whose prior is given."""
        layout, mean = self.problem.layout, self.system.mean
        local = np.square(mean.local).sum(axis=(0, 2)) @ layout.local.known_precision
        return float(local + mean.shared[:, 0] ** 2 @ (layout.shared.known_precision * self.problem.tail_weights))

    def _pulls(self) -> tuple[Effects, Floats]:
        """For each variance, its share of the normal equations at the mean, and its weighted sum of squares.

        The posterior covariance times that share is the mean's derivative with respect to the log variance.
        """
        system, layout, mean = self.system, self.problem.layout, self.system.mean
        position = np.arange(len(self.variances))
        smoothed = (self.problem.prior.precision @ mean.spatial[..., 0])[..., None]
        pulls = Effects(
            mean.local * (system.local_precision[:, None] * (layout.local.variance[:, None] == position)),
            smoothed * (system.spatial_precision[:, None] * (layout.spatial.variance[:, None] == position)),
            mean.shared * (system.shared_precision[:, None] * (layout.shared.variance[:, None] == position)),
        )
        squares = mean.inner(pulls)[0]
        a, g = mean.by_area, mean.shared
        for at, products in enumerate(self.problem.products, self.random):
            a_excess, g_excess, residual = products.misfit(a, g)
            phi = self.variances[at]
            pulls.local[..., [at]] = a_excess / phi
            pulls.spatial[..., [at]] = a_excess[:, : system.k] / phi
            pulls.shared[:, [at]] = g_excess / phi
            squares[at] = residual / phi
        return pulls, squares

    @cached_property
    def expected_squares(self) -> Floats:
        """What `squares` would be on average if the variances were right: their degrees of freedom."""
        c = self.system.covariances
        fitted = [
            np.vdot(p.aa, c.by_area) + 2 * np.vdot(p.ax, c.with_shared) + np.vdot(p.xx, c.shared)
            for p in self.problem.products
        ]
        layout = self.problem.layout
        position = np.concatenate([layout.spatial.variance, layout.local.variance, layout.shared.variance])
        effects = np.bincount(position[position != KNOWN], c.parameters[position != KNOWN])
        expected: Floats = np.concatenate([effects, self.rows - fitted / self.system.error_variances])
        return np.maximum(expected, 0)

    @property
    def parameters(self) -> float:
        """The effective number of parameters, the trace of the hat matrix."""
        return float(self.system.covariances.parameters.sum())

    @cached_property
    def sensitivity(self) -> Effects:
        """The derivative of every effect's mean with respect to each log variance."""
        return self.system.solve(self.pulls)

    @cached_property
    def information(self) -> Floats:
        average = (np.diag(self.squares) - self.pulls.inner(self.sensitivity)) / 2
        information = (average + average.T) / 2 + np.diag(self.penalty.curvature)
        return np.where(np.outer(self.free, self.free), information, np.eye(len(self.free)))

    @property
    def variance_uncertainty(self) -> Effects:
        """How the effects' means move with independent standard normals behind the estimated variances.

        It is the delta-method term of Kackar and Harville (1984), JASA 79, 853-862.
        """
        strengths, directions = np.linalg.eigh(self.information)
        return self.sensitivity.mixed(self.free[:, None] * directions / np.sqrt(np.maximum(strengths, 0.5)))

    @cached_property
    def newton(self) -> tuple[Floats, float]:
        """The relative change of each variance that maximises a quadratic model, within bounds; and the gain."""
        gradient = self.free * ((self.squares - self.expected_squares) / 2 + self.penalty.gradient)
        lowest = np.maximum(_DEEPEST_CUT, self.floor / self.variances) - 1
        unit = np.sqrt(np.maximum(self.information.diagonal(), 1e-12))
        strengths, directions = np.linalg.eigh(self.information / np.outer(unit, unit))
        root = np.sqrt(np.maximum(strengths, 1e-6))[:, None] * directions.T
        wanted = np.linalg.solve(root.T, gradient / unit)
        scaled = optimize.nnls(root, wanted - root @ (lowest * unit), maxiter=100 * len(unit))[0] + lowest * unit
        step = self.free * np.clip(scaled / unit, lowest, 1e4)
        return step, float(gradient @ (scaled / unit) - np.sum((root @ scaled) ** 2) / 2)

    @property
    def floor(self) -> Floats:
        """The least that each variance may be."""
        is_effect = np.arange(len(self.variances)) < self.random
        return np.maximum(np.where(is_effect, SMALLEST_VARIANCE, SMALLEST_ERROR_VARIANCE), self.problem.least_variances)

    def fellner_schall(self) -> Floats:
        """Each variance times its squares over their expectation: slow near the maximum, but safe far from it."""
        push = 2 * self.penalty.gradient
        factor = (self.squares + np.maximum(push, 0) + 1e-9) / (self.expected_squares + np.maximum(-push, 0) + 1e-9)
        moved: Floats = self.variances * np.clip(factor, 1e-3, 1e3) ** self.free
        return np.maximum(moved, self.floor)


def start(problem: Problem) -> Trial:
    """A first set of variances, near enough to the maximum for Newton's steps."""
    variances = np.array([v.typical**2 if v.anchored or v.held else 0.01 for v in problem.layout.variances], float)
    for _ in range(2):
        variances = Trial(problem, variances).fellner_schall()
    return Trial(problem, variances)


def maximise(trial: Trial, tolerance: float, tick: Callable[[], object], rival: float = -np.inf) -> tuple[Trial, bool]:
    """Climb until a step would gain less than `tolerance`, or the objective `rival` is plainly out of reach.

    Also says whether the climb ended so, rather than for want of steps.
    """
    for _ in range(MOST_STEPS):
        tick()
        gain = trial.newton[1]
        if gain < tolerance or trial.objective + 3 * gain + 2 < rival:
            return trial, True
        better = _step(trial)
        if better is None:
            return trial, gain < 0.5
        trial = better
    return trial, trial.newton[1] < 0.5


def settle(
    trial: Trial,
    relinearise: Callable[[Trial], tuple[Problem, float]],
    tick: Callable[[], object],
    tolerance: float = FINE,
) -> tuple[Trial, bool]:
    """`maximise` for a model that is linear and normal only near its fit.

    `relinearise` gives the problem as it stands at a trial's fit, and how far the linear predictor has moved since the
    last call. Each pass renews the problem and the heavy tails' weights, and takes one step.
    """
    near = 0.02 * np.sqrt(tolerance / ROUGH) + 0.001
    for _ in range(_MOST_PASSES):
        tick()
        problem, moved = relinearise(trial)
        weights = _tail_weights(trial)
        moved = max(moved, np.abs(np.log(weights / trial.problem.tail_weights)).max() / 20)
        if moved:
            trial = Trial(replace(problem, tail_weights=weights), trial.variances)
        if moved < near:
            return maximise(trial, tolerance, tick)
        if trial.newton[1] > tolerance:
            trial = _step(trial) or trial
    return trial, False


def _tail_weights(trial: Trial) -> Floats:
    """The weights on normal precisions that stand for Student's t, by EM. Only the heavy effects' block is needed."""
    shared, system, nu = trial.problem.layout.shared, trial.system, TAIL_DEGREES_OF_FREEDOM
    weights, heavy = np.ones(len(shared)) * trial.problem.tail_weights, shared.heavy
    if not heavy.any():
        return weights
    unit = np.sqrt(shared.known_precision[heavy])
    precision = np.linalg.inv(system.shared_covariance[np.ix_(heavy, heavy)] * np.outer(unit, unit))
    right, from_data = precision @ (system.mean.shared[heavy, 0] * unit), precision - np.diag(weights[heavy])
    for _ in range(15):
        covariance = np.linalg.inv(from_data + np.diag(weights[heavy]))
        weights[heavy] = (nu + 1) / (nu + (covariance @ right) ** 2 + covariance.diagonal())
    return weights


def _step(trial: Trial) -> Trial | None:
    change = trial.variances * trial.newton[0]
    shorter = [trial.variances + share * change for share in (0.1, 0.01)]
    for variances in (trial.variances + change, trial.variances + change / 2, trial.fellner_schall(), *shorter):
        try:
            candidate = Trial(trial.problem, variances)
        except np.linalg.LinAlgError:
            continue
        if candidate.objective > trial.objective:
            return candidate
    return None
