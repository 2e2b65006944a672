"""The area-level model of Fay and Herriot: y = x'β + u + e, with var(u) = A and known var(e) = D.

References
----------
Fay and Herriot (1979), Estimates of income for small places, JASA 74, 269-277.
Datta and Lahiri (2000), A unified measure of uncertainty of estimated best linear unbiased predictors in small area
estimation problems, Statistica Sinica 10, 613-627.
Breslow and Clayton (1993), Approximate inference in generalized linear mixed models, JASA 88, 9-25.
Firth (1993), Bias reduction of maximum likelihood estimates, Biometrika 80, 27-38.
Robbins (1956), An empirical Bayes approach to statistics, Third Berkeley Symposium 1, 157-163.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import optimize, special

from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio
from underfive.methods.stats.intervals import normal_limits

Transform = Literal["logit", "log", "none"]

# A gamma prior on √A, which on the log and logit scales is about a coefficient of variation. It was chosen by simulated
# coverage: one that piles up at zero gave intervals that were too narrow wherever deaths were few.
_PRIOR_MEAN_SD = 0.7
_PRIOR_SHAPE = 2
_GRID_POINTS = 32
_MOST_ROUNDS = 100
_ROUNDING = 1e-5  # a rate with so small a relative error would rest on ten billion deaths
_SMALLEST_RELATIVE_ERROR = 1e-6  # of the largest value; smaller errors would swamp the other areas in rounding


@dataclass(frozen=True)
class Scale:
    """The scale on which rates per 1,000 are modelled. `slope` is the derivative of `forward`."""

    forward: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


SCALES: dict[Transform, Scale] = {
    "logit": Scale(
        lambda rate: special.logit(rate / 1000),
        lambda y: 1000 * special.expit(y),
        lambda rate: ratio(1000, rate * (1000 - rate)),
    ),
    "log": Scale(
        lambda rate: special.xlogy(1, rate / 1000),
        lambda y: 1000 * np.exp(np.minimum(y, 0)),
        lambda rate: ratio(1, rate),
    ),
    "none": Scale(lambda rate: rate, lambda y: y, np.ones_like),
}


@dataclass(frozen=True)
class Regression:
    """The weighted least-squares fit for one value of A."""

    between: float  # A
    coefficients: Floats
    covariance: Floats
    log_likelihood: float  # restricted, less a constant

    def transformed(self, matrix: Floats) -> tuple[Floats, Floats]:
        """The coefficients `matrix` · β, and their standard errors."""
        return matrix @ self.coefficients, np.sqrt(np.maximum(np.diag(matrix @ self.covariance @ matrix.T), 0))


@dataclass(frozen=True)
class Model:
    """Direct estimates on the model's scale. An unsampled area has an infinite `variance`, and any finite `y`."""

    y: Floats
    variance: Floats
    design: Floats

    def regression(self, between: float) -> Regression:
        weight = 1 / (between + self.variance)
        weighted = self.design.T * weight
        information = weighted @ self.design
        # One area can outweigh the rest beyond what rounding keeps, and would leave the matrix singular.
        information += 1e-14 * np.trace(information) * np.eye(len(information))
        covariance = np.linalg.inv(information).astype(float)
        coefficients = covariance @ (weighted @ self.y)
        residual = self.y - self.design @ coefficients
        deviance = weight @ residual**2 - np.log(weight[weight > 0]).sum() + np.linalg.slogdet(information)[1]
        return Regression(between, coefficients, covariance, -deviance / 2)

    def regression_variance(self, fit: Regression) -> Floats:
        """x' (X'V⁻¹X)⁻¹ x for each area."""
        variance: Floats = np.einsum("ij,ij->i", self.design @ fit.covariance, self.design)
        return variance

    def direct_weight(self, between: float) -> Floats:
        """γ = A / (A + D)."""
        return between / (between + self.variance)

    def shrinkage(self, between: float) -> Floats:
        """1 − γ, in a form that stays above zero when D is tiny."""
        return 1 / (1 + between / self.variance)

    def predict(self, between: float, coefficients: Floats) -> Floats:
        """γ y + (1 − γ) x'β. Several rows of coefficients give as many rows of predictions."""
        synthetic = coefficients @ self.design.T
        return synthetic + self.direct_weight(between) * (self.y - synthetic)

    def known_variance_error(self, fit: Regression) -> Floats:
        """g1 + g2: the squared error of the prediction if A were known."""
        shrinkage = self.shrinkage(fit.between)
        return shrinkage * fit.between + shrinkage**2 * self.regression_variance(fit)

    def squared_error(self, fit: Regression) -> Floats:
        """g1 + g2 + 2 g3, the second-order estimate of Datta and Lahiri for REML."""
        weight = 1 / (fit.between + self.variance)
        g3 = self.shrinkage(fit.between) ** 2 * weight * 2 / (weight @ weight)
        return self.known_variance_error(fit) + 2 * g3

    def sd_grid(self) -> Floats:
        """Values of √A, from negligible to more than the data could support."""
        sampled = np.isfinite(self.variance)
        errors = np.sqrt(self.variance[sampled])
        return np.geomspace(errors.min() / 100, 10 * (np.ptp(self.y[sampled]) + np.median(errors)), _GRID_POINTS)

    def reml(self) -> Regression:
        """The restricted maximum likelihood fit. A grid comes first, as the likelihood can have several peaks."""
        grid = np.append(0, self.sd_grid() ** 2)
        fits = [self.regression(between) for between in grid]
        best = int(np.argmax([fit.log_likelihood for fit in fits]))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, _GRID_POINTS)]
        if not self._score(low) > 0 > self._score(high):
            return fits[best]
        return self.regression(optimize.brentq(self._score, low, high, xtol=high * 1e-12))

    def _score(self, between: float) -> float:
        """Twice the derivative of the restricted log likelihood in A."""
        fit, weight = self.regression(between), 1 / (between + self.variance)
        residual = self.y - self.design @ fit.coefficients
        return float(weight**2 @ (residual**2 + self.regression_variance(fit)) - weight.sum())


@dataclass(frozen=True)
class Averaged:
    """The posterior of the areas' true values with A averaged out; `mean` and `sd` are on the model's scale.

    REML often finds A = 0 among few or small areas, and intervals that take its word are too narrow.
    """

    model: Model
    scale: Scale
    fits: list[Regression]
    grid_weights: Floats
    mean: Floats
    sd: Floats

    def limits(self, confidence: float) -> tuple[Floats, Floats]:
        lower, upper = normal_limits(self.mean, self.sd, confidence)
        return self.scale.back(lower), self.scale.back(upper)

    def exceeds(self, target: Floats) -> Floats:
        probability: Floats = special.ndtr((self.mean - self.scale.forward(target)) / self.sd)
        return probability

    def draw(self, generator: np.random.Generator, count: int, place: Ints | None = None) -> Floats:
        """Joint draws of the rates: A, then β given A, then the areas given both."""
        draws = generator.standard_normal((count, len(self.mean)))
        draws = draws if place is None else draws[:, np.argsort(np.argsort(place))]
        chosen = generator.choice(len(self.fits), count, p=self.grid_weights)
        for point in np.unique(chosen):
            fit, rows = self.fits[point], chosen == point
            beta = generator.multivariate_normal(fit.coefficients, fit.covariance, rows.sum(), check_valid="ignore")
            own_error = np.sqrt(self.model.shrinkage(fit.between) * fit.between)
            draws[rows] = self.model.predict(fit.between, beta) + own_error * draws[rows]
        return self.scale.back(draws)


def average_over_variance(model: Model, scale: Scale, prior_mean: float) -> Averaged:
    """Integrate over √A on a grid, with a gamma prior on √A and a flat one on β."""
    grid = model.sd_grid()
    grid = np.geomspace(min(grid[0], prior_mean / 100), grid[-1], _GRID_POINTS)
    for _ in range(3):  # each grid spans only what the one before found plausible
        fits = [model.regression(sd**2) for sd in grid]
        log_weight = np.array([fit.log_likelihood for fit in fits]) + _PRIOR_SHAPE * (np.log(grid) - grid / prior_mean)
        plausible = np.flatnonzero(log_weight > log_weight.max() - 10)
        if len(plausible) > _GRID_POINTS / 2:
            break
        low, high = grid[max(plausible[0] - 1, 0)], grid[min(plausible[-1] + 1, _GRID_POINTS - 1)]
        grid = np.geomspace(low, high, _GRID_POINTS)
    grid_weights = special.softmax(log_weight)
    means = np.array([model.predict(fit.between, fit.coefficients) for fit in fits])
    mean = grid_weights @ means
    variance = grid_weights @ (np.array([model.known_variance_error(fit) for fit in fits]) + (means - mean) ** 2)
    return Averaged(model, scale, fits, grid_weights, mean, np.sqrt(variance))


def has_error(value: Floats, se: Floats, transform: Transform) -> Bools:
    """Which standard errors are more than what rounding leaves of zero."""
    size, relative = np.nan_to_num(np.abs(value)), _SMALLEST_RELATIVE_ERROR if transform == "none" else _ROUNDING
    found: Bools = se > np.maximum(relative * size, 1e-12 * size.max(initial=1e-18))
    return found


def implied_births(value: Floats, se: Floats, births: Floats) -> Floats:
    """The effective births behind direct rates per 1,000: from `births` where they are known, and else from `se`."""
    from_error = ratio(value * (1000 - value), np.where(has_error(value, se, "logit"), se**2, 0))
    return np.where(np.isnan(births), from_error, births / pooled_design_effect(value, se, births))


def pooled_design_effect(value: Floats, se: Floats, births: Floats) -> float:
    """The areas' variances over their binomial variances, pooled; 1 if no area has both."""
    usable = has_error(value, se, "logit") & (births > 0) & (value > 0) & (value < 1000)
    value, se, births = value[usable], se[usable], births[usable]
    return float(np.sum((births * se) ** 2) / np.sum(births * value * (1000 - value))) if usable.any() else 1.0


def informative(value: Floats, se: Floats, births: Floats, transform: Transform) -> Bools:
    """Which direct estimates the model can use. Without births, a zero says nothing of its own precision."""
    on_scale = ~np.isnan(value) if transform == "none" else (value > 1e-6) & (value < 1000)
    return np.where(np.isnan(births), on_scale & has_error(value, se, transform), (births > 0) & ~np.isnan(value))


@dataclass(frozen=True)
class FayHerriot:
    """Rates per 1,000 for every area, sampled or not. `regression` is on the model's scale."""

    value: Floats
    se: Floats
    synthetic: Floats
    direct_weight: Floats
    regression: Regression
    posterior: Averaged
    converged: bool

    def limits(self, confidence: float) -> tuple[Floats, Floats]:
        lower, upper = self.posterior.limits(confidence)
        return np.minimum(lower, self.value), np.maximum(upper, self.value)


def fay_herriot(value: Floats, se: Floats, births: Floats, design: Floats, transform: Transform) -> FayHerriot:
    """The empirical best linear unbiased predictor of Fay and Herriot (1979), by REML, per 1,000.

    `value` and `se` are per 1,000, and NaN for an unsampled area. Where `births` is NaN, `se` is used as given;
    elsewhere the variance is smoothed. `design` must have full rank over the `informative` areas.

    Departures from the paper: the smoothed variances, and limits that average over A. A rate that is high by chance
    has a small error on the log or logit scale, and so too much weight. The limits therefore always come from smoothed
    variances there, with the births that `se` implies where none are given.
    """
    scale, used = SCALES[transform], informative(value, se, births, transform)
    given, counted = used & np.isnan(births), used & ~np.isnan(births)
    effective_births = births / pooled_design_effect(value, se, births)
    se = np.maximum(se, _SMALLEST_RELATIVE_ERROR * np.abs(value[used]).max())
    y, variance = np.zeros(len(value)), np.full(len(value), np.inf)
    y[given], variance[given] = scale.forward(value[given]), (se[given] * scale.slope(value[given])) ** 2
    model, fit, converged = _fit(Model(y, variance, design), counted, value, effective_births, transform)

    for_limits = model
    if transform != "none" and given.any():
        effective_births[given] = value[given] * (1000 - value[given]) / se[given] ** 2
        none_died = (value == 0) & np.isnan(births)
        effective_births[none_died] = _births_without_deaths(value[given], effective_births[given])
        for_limits, _, _ = _fit(model, used | (none_died & (effective_births > 0)), value, effective_births, transform)

    rate = scale.back(model.predict(fit.between, fit.coefficients))
    raw_sd = float(np.sqrt(model.y[used].var() + np.median(model.variance[used])))
    return FayHerriot(
        value=rate,
        se=np.nan_to_num(np.sqrt(model.squared_error(fit)) / scale.slope(rate)),
        synthetic=scale.back(design @ fit.coefficients),
        direct_weight=model.direct_weight(fit.between),
        regression=fit,
        posterior=average_over_variance(for_limits, scale, raw_sd if transform == "none" else _PRIOR_MEAN_SD),
        converged=converged,
    )


def _births_without_deaths(value: Floats, births: Floats) -> float:
    """The mean sample of the areas where nobody died, judged from the others. NaN if none has about one death.

    Under a Poisson law, one death is n·r times as likely as none. So the mean n of the areas with none is the harmonic
    mean of those with one, as in Robbins (1956). Leaving such areas out would put the regression too high.
    """
    one_death = value * births < 1500
    return float(1 / np.mean(1 / births[one_death])) if one_death.any() else np.nan


def _fit(
    model: Model, rows: Bools, value: Floats, births: Floats, transform: Transform
) -> tuple[Model, Regression, bool]:
    """The model with `rows` filled in by penalised quasi-likelihood, its fit, and whether that converged.

    Each direct rate is carried to the model's scale along the tangent at the fitted rate, and takes the binomial
    variance of the fitted rate, so an area without deaths needs no logit of zero and gets no undue weight.
    Firth's half a death for each coefficient keeps the fit finite where a whole category has no deaths.
    """
    if not rows.any():
        return model, model.reml(), True
    model = Model(model.y.copy(), model.variance.copy(), model.design)
    scale, value, births = SCALES[transform], value[rows], np.clip(births[rows], 1e-6, 1e12)
    pooled = (value @ births + 500) / (births.sum() + 1)
    floor = pooled / 10 if transform == "none" else 1e-6
    fitted = scale.forward((value * births + 5000) / (births + 5000 / pooled))
    leverage, step, last_change = np.zeros(len(value)), 1.0, np.inf
    for _ in range(_MOST_ROUNDS):
        rate = np.clip(scale.back(fitted), floor, 999.9)
        adjusted = value if transform == "none" else value + leverage * (500 - rate) / births
        model.y[rows] = scale.forward(rate) + (adjusted - rate) * scale.slope(rate)
        model.variance[rows] = rate * (1000 - rate) / births * scale.slope(rate) ** 2
        fit = model.reml()
        leverage = (model.regression_variance(fit) / (fit.between + model.variance))[rows]
        move = model.predict(fit.between, fit.coefficients)[rows] - fitted
        change = np.max(np.abs(move) / np.sqrt(model.known_variance_error(fit)[rows]))
        if change < 1e-4:
            return model, fit, True
        step = max(step / 2, 0.1) if change > last_change else step  # shorter steps end an oscillation
        last_change = change
        fitted = fitted + step * (move if transform == "none" else np.clip(move, -1, 1))
    return model, fit, False
