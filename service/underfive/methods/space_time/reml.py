"""The variances, by restricted maximum likelihood (REML) with average information.

Gradients and information are with respect to the logarithm of each variance.

References
----------
Gilmour, Thompson and Cullis (1995), Average information REML, Biometrics 51, 1440-1450.
Wood and Fasiolo (2017), A generalized Fellner-Schall method, Biometrics 73, 1071-1081.
Chung, Rabe-Hesketh, Dorie, Gelman and Liu (2013), A nondegenerate penalized likelihood estimator for variance
parameters in multilevel models, Psychometrika 78, 685-709.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from underfive.methods.space_time.design import FLAT, Model
from underfive.methods.space_time.system import Effects, Problem, System
from underfive.methods.stats.arrays import Bools, Floats

SMALLEST_VARIANCE = 1e-9
SMALLEST_ERROR_VARIANCE = 1e-6
MOST_STEPS = 100
LOGGAMMA_RATE = 0.00005  # Dwyer-Lindgren (2012), §3.2.1
TYPICAL_SD = 0.2  # of a logit: the mean of the smooth model's exponential prior on each standard deviation
LOG_PHI_SD = 1.0  # of the smooth model's normal prior on log φ, which is centred on `se` being right
_DEEPEST_CUT = 0.03  # one step leaves a variance at least this share of itself


@dataclass(frozen=True)
class Penalty:
    """The log prior of the log variances, with its gradient and the curvature that steps should allow for."""

    value: float
    gradient: Floats
    curvature: Floats


def penalty(model: Model, variances: Floats, over_se: Bools) -> Penalty:
    """None for plain REML. The smooth model's keeps variances off zero, where intervals from few areas collapse."""
    log, sd = np.log(variances), np.sqrt(variances)
    if model.loggamma:
        pull = LOGGAMMA_RATE / variances
        return Penalty(float(-(log + pull).sum()), pull - 1, 2 * pull)
    if not model.smooth:
        return Penalty(0, np.zeros_like(log), np.zeros_like(log))
    return Penalty(
        float(np.where(over_se, -(log**2) / (2 * LOG_PHI_SD**2), log / 2 - sd / TYPICAL_SD).sum()),
        np.where(over_se, -log / LOG_PHI_SD**2, (1 - sd / TYPICAL_SD) / 2),
        np.where(over_se, 1 / LOG_PHI_SD**2, 0.5),
    )


class Trial:
    """The restricted likelihood at one set of variances, and what leads to a better set."""

    def __init__(self, problem: Problem, variances: Floats) -> None:
        self.problem, self.variances = problem, variances
        self.system = System(problem, variances)
        self.random = len(variances) - len(problem.products)  # the variances before the errors'
        self.rows = np.array([products.rows for products in problem.products])
        self.penalty = penalty(problem.model, variances, over_se(problem))
        self.pulls, self.squares = self._pulls()
        errors = self.rows @ np.log(variances[self.random :]) + sum(p.log_determinant for p in problem.products)
        self.deviance = float(self.rows.sum() * np.log(2 * np.pi) + errors + self.squares[self.random :].sum())
        effects = self._prior_log_determinant() + self.squares[: self.random].sum()
        self.objective = float(self.penalty.value - (self.deviance + effects + self.system.log_determinant) / 2)

    def _prior_log_determinant(self) -> float:
        design, log = self.problem.design, np.log(self.variances)
        areas, constraints = self.problem.prior.sums.shape
        return float(
            (areas - constraints) * log[design.spatial_variance].sum()
            + areas * log[design.local_variance].sum()
            + log[design.shared_variance[design.shared_variance != FLAT]].sum()
        )

    def _pulls(self) -> tuple[Effects, Floats]:
        """For each variance, its share of the normal equations at the mean, and its weighted sum of squares.

        The posterior covariance times that share is the mean's derivative with respect to the log variance.
        """
        system, design, mean = self.system, self.problem.design, self.system.mean
        position = np.arange(len(self.variances))
        smoothed = (self.problem.prior.precision @ mean.spatial[..., 0])[..., None]
        pulls = Effects(
            mean.local * (system.local_precision[:, None] * (design.local_variance[:, None] == position)),
            smoothed * (system.spatial_precision[:, None] * (design.spatial_variance[:, None] == position)),
            mean.shared * (system.shared_precision[:, None] * (design.shared_variance[:, None] == position)),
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
        expected: Floats = np.concatenate([c.parameters, self.rows - fitted / self.system.error_variances])
        return np.maximum(expected, 0)

    @property
    def parameters(self) -> float:
        """The effective number of parameters, the trace of the hat matrix."""
        return float(self.system.covariances.parameters.sum() + self.problem.design.fixed_columns)

    @cached_property
    def sensitivity(self) -> Effects:
        """The derivative of every effect's mean with respect to each log variance."""
        return self.system.solve(self.pulls)

    @cached_property
    def information(self) -> Floats:
        average = (np.diag(self.squares) - self.pulls.inner(self.sensitivity)) / 2
        return (average + average.T) / 2 + np.diag(self.penalty.curvature)

    @cached_property
    def newton(self) -> tuple[Floats, float]:
        """The relative change of each variance that maximises a quadratic model, within bounds; and the gain."""
        gradient = (self.squares - self.expected_squares) / 2 + self.penalty.gradient
        lowest = np.maximum(_DEEPEST_CUT, self._floor / self.variances) - 1
        unit = np.sqrt(np.maximum(self.information.diagonal(), 1e-12))
        strengths, directions = np.linalg.eigh(self.information / np.outer(unit, unit))
        root = np.sqrt(np.maximum(strengths, 1e-6))[:, None] * directions.T
        wanted = np.linalg.solve(root.T, gradient / unit)
        scaled = optimize.nnls(root, wanted - root @ (lowest * unit), maxiter=100 * len(unit))[0] + lowest * unit
        step = np.clip(scaled / unit, lowest, 1e4)
        return step, float(gradient @ (scaled / unit) - np.sum((root @ scaled) ** 2) / 2)

    @property
    def _floor(self) -> Floats:
        is_effect = np.arange(len(self.variances)) < self.random
        return np.maximum(np.where(is_effect, SMALLEST_VARIANCE, SMALLEST_ERROR_VARIANCE), self.problem.least_variances)

    def fellner_schall(self) -> Floats:
        """Each variance times its squares over their expectation: slow near the maximum, but safe far from it."""
        push = 2 * self.penalty.gradient
        factor = (self.squares + np.maximum(push, 0) + 1e-9) / (self.expected_squares + np.maximum(-push, 0) + 1e-9)
        return np.maximum(self.variances * np.clip(factor, 1e-3, 1e3), self._floor)


def over_se(problem: Problem) -> Bools:
    """Which variances are a φ that multiplies squared standard errors."""
    errors = [error.has_se for error in problem.design.errors]
    return np.pad(errors, (len(problem.design.variances) - len(errors), 0))


def start(problem: Problem) -> Trial:
    """A first set of variances, near enough to the maximum for Newton's steps."""
    variances = np.where(over_se(problem), 1.0, 0.01)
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
