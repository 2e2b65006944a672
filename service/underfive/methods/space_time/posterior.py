"""From a fit to each area's logit mortality in each year: its mean, its standard error and joint draws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from underfive.methods.space_time.design import Design
from underfive.methods.space_time.fit import Fit
from underfive.methods.space_time.summaries import Summary
from underfive.methods.space_time.system import Effects
from underfive.methods.space_time.whitening import cross_products
from underfive.methods.stats.arrays import Floats, Ints

_CELLS_AT_ONCE = 2_000_000
_WIDEST_SD = 3.0  # a 95% interval this wide on the logit scale spans all plausible rates, and is no estimate


def per_thousand(logit: Floats) -> Floats:
    rate: Floats = 1000 / (1 + np.exp(np.minimum(-logit, 80)))  # numpy's exp is vectorised, and scipy's expit is not
    return rate


@dataclass(frozen=True)
class Paths:
    """Sets of every area's series without any source's bias, held as coefficients. The last axis runs over the sets."""

    by_area: Floats  # areas × columns of `area_basis` × sets
    national: Floats  # years × sets

    @classmethod
    def of(cls, design: Design, by_area: Floats, shared: Floats, years: slice) -> "Paths":
        """From each area's u + v, and the shared effects."""
        shared, slopes = np.split(shared, [design.shared.shape[1]])
        if len(slopes):
            by_area = np.concatenate([by_area, (design.covariates @ slopes)[:, None]], axis=1)
        return cls(by_area, design.unbiased[years] @ shared)

    @classmethod
    def of_effects(cls, design: Design, effects: Effects, years: slice) -> "Paths":
        return cls.of(design, effects.spatial + effects.local[:, : effects.spatial.shape[1]], effects.shared, years)

    def mixed(self, weights: Floats) -> "Paths":
        """Linear combinations of the sets."""
        return Paths(np.tensordot(self.by_area, weights, 1), self.national @ weights)

    def squares(self, basis: Floats) -> Floats:
        """The sum over the sets of each area's squared logit in each year."""
        moments = self.by_area @ self.by_area.mT, self.by_area @ self.national.T, (self.national**2).sum(axis=1)
        return _variance(basis, *moments)


def area_basis(design: Design, years: slice) -> Floats:
    """The time basis of these years, and a column of ones for what the covariates add, if there are any."""
    basis = design.basis[years]
    return np.column_stack([basis, np.ones(len(basis))]) if design.covariates.shape[1] else basis


@dataclass(frozen=True)
class Draws:
    """Joint draws from the posterior. Deviations are in single precision, which halves a large country's memory."""

    logit: Floats
    basis: Floats
    deviations: Paths
    damping: Floats
    pace: Floats  # a standard normal for each draw, by which a projected trend runs on faster or slower
    position: Ints  # each area's position in the fit

    def central(self, year: int) -> Floats:
        """The median rates per 1,000 in the year at this position."""
        return per_thousand(self.logit[self.position, year])

    def rates(self, year: int) -> Floats:
        """Rates per 1,000 in the year at this position: areas × draws."""
        logit = self.basis[year] @ self.deviations.by_area
        logit += self.deviations.national[year]
        logit += self.logit[:, year, None]
        if self.damping[:, year].any():
            logit += self.damping[:, year, None] * self.pace
        return per_thousand(logit[self.position])


@dataclass(frozen=True)
class Posterior:
    """Normal on the logit scale: areas × years, with NaN where the data say nothing."""

    fit: Fit
    logit: Floats
    sd: Floats
    added: Paths  # independent standard normal multiples of these add to the uncertainty for given variances
    damping: Floats  # what damping took from each projected logit. It counts as one standard deviation more.

    def summary(self, z: float, position: Ints) -> Summary:
        """Rates per 1,000 with limits `z` standard errors away, with the areas in the order of `position`."""
        logit, sd = self.logit[position], self.sd[position]
        value = per_thousand(logit)
        return Summary(
            value, per_thousand(logit - z * sd), per_thousand(logit + z * sd), sd * value * (1 - value / 1000)
        )

    def draws(
        self, generator: np.random.Generator, count: int, position: Ints, progress: Callable[[float], object]
    ) -> Draws:
        """`count` draws, with the areas in the order of `position`."""
        design = self.fit.design
        single: DTypeLike = np.float32  # halves the memory of a large country's draws
        drawn = Paths(
            *(np.empty((*sets.shape[:-1], count), single) for sets in (self.added.by_area, self.added.national))
        )
        batch = max(_CELLS_AT_ONCE // drawn.by_area[..., 0].size, 20)
        for done in range(0, count, batch):
            progress(done / count)
            size = min(batch, count - done)
            given = Paths.of(design, *self.fit.trial.system.draw(generator, size), design.years)
            added = self.added.mixed(generator.standard_normal((self.added.national.shape[1], size)))
            drawn.by_area[..., done : done + size] = given.by_area + added.by_area
            drawn.national[:, done : done + size] = given.national + added.national
        basis = area_basis(design, design.years).astype(single)
        return Draws(self.logit, basis, drawn, self.damping, generator.standard_normal(count), position)


def posterior_of(fit: Fit, replicates: Iterable[Floats] | None = None) -> Posterior:
    """The posterior of a fit.

    `replicates` gives batches of resampled logits, a row for each observation and a column for each replicate. Their
    fits' variance is added, which is the variance of the pooled draws of Dwyer-Lindgren (2012, §3.2.2) with the
    model's variances held. The smooth model also adds what the variances' own uncertainty does to the estimates.
    """
    design, trial = fit.design, fit.trial
    uncertain = trial.variance_uncertainty if fit.model.smooth else trial.system.mean.mixed(np.empty((1, 0)))
    parts = [Paths.of_effects(design, uncertain, design.years)]
    added = _joined(parts if replicates is None else [*parts, _replicated(fit, replicates)])
    straight, logit = (_mean(fit, years) for years in (design.years, design.damped_years))
    variance = _given_variances(fit) + added.squares(area_basis(design, design.years)) + (straight - logit) ** 2
    sd = np.sqrt(np.maximum(variance, 1e-12))
    known = np.where(design.estimable & (sd < _WIDEST_SD), 1, np.nan)
    return Posterior(fit, known * logit, known * sd, added, straight - logit)


def _mean(fit: Fit, years: slice) -> Floats:
    mean = Paths.of_effects(fit.design, fit.trial.system.mean, years)
    return mean.by_area[..., 0] @ area_basis(fit.design, years).T + mean.national[:, 0]


def _given_variances(fit: Fit) -> Floats:
    """The variance of each area's logit in each year, were the model's variances known."""
    design, c, k = fit.design, fit.trial.system.covariances, fit.trial.system.k
    basis, lined = design.basis[design.years], design.shared.shape[1]
    shared, x = np.pad(design.unbiased[design.years], [(0, 0), (0, design.covariates.shape[1])]), design.covariates
    national = ((shared @ c.shared) * shared).sum(axis=1)
    variance = _variance(basis, c.by_area[:, :k, :k], c.with_shared[:, :k] @ shared.T, national)
    with_own = np.einsum("jkp,jp->jk", c.with_shared[:, :k, lined:], x) @ basis.T
    own = ((x @ c.shared[lined:, lined:]) * x).sum(axis=1, keepdims=True)
    whole: Floats = variance + own + 2 * (with_own + x @ c.shared[lined:] @ shared.T)
    return whole


def _variance(basis: Floats, own: Floats, with_national: Floats, national: Floats) -> Floats:
    variance: Floats = ((own @ basis.T + 2 * with_national) * basis.T).sum(axis=1) + national
    return variance


def _joined(parts: list[Paths]) -> Paths:
    return Paths(np.concatenate([p.by_area for p in parts], axis=2), np.hstack([p.national for p in parts]))


def _replicated(fit: Fit, replicates: Iterable[Floats]) -> Paths:
    """Replicates share one design, so each batch is one solve with many right-hand sides."""
    design, system = fit.design, fit.trial.system
    (error,), (phi,), parts = design.errors, system.error_variances, []
    for logits in replicates:
        products = cross_products(design, fit.data, error.rows, fit.posed.error_scale(fit.data), 0, logits)
        effects = system.solve(Effects.from_products(products.ay / phi, products.xy / phi, system.k))
        parts.append(Paths.of_effects(design, effects, design.years))
    fitted = _joined(parts)
    root = np.sqrt(fitted.national.shape[1] - 1)
    return Paths(*((sets - sets.mean(axis=-1, keepdims=True)) / root for sets in (fitted.by_area, fitted.national)))
