"""From a fit to each area's logit mortality in each year: its mean, its standard error and joint draws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from underfive.methods.space_time.fit import Fit
from underfive.methods.space_time.products import cross_products
from underfive.methods.space_time.system import Effects
from underfive.methods.stats.arrays import Floats

_DRAWS_AT_ONCE = 100
_WIDEST_SD = 3.0  # a 95% interval this wide on the logit scale spans all plausible rates, and is no estimate


def per_thousand(logit: Floats) -> Floats:
    rate: Floats = 1000 / (1 + np.exp(np.minimum(-logit, 700)))  # numpy's exp is vectorised, and scipy's expit is not
    return rate


@dataclass(frozen=True)
class Paths:
    """Sets of every area's series, held as coefficients. The last axis runs over the sets."""

    by_area: Floats  # areas × time columns × sets
    national: Floats  # years × sets

    @classmethod
    def of(cls, fit: Fit, effects: Effects) -> "Paths":
        """The series that these effects predict, without any source's bias."""
        by_area = effects.spatial + effects.local[:, : effects.spatial.shape[1]]
        return cls(by_area, fit.design.shared_by_year @ effects.shared)

    @classmethod
    def joined(cls, parts: list["Paths"]) -> "Paths":
        return cls(np.concatenate([p.by_area for p in parts], axis=2), np.hstack([p.national for p in parts]))

    def mixed(self, weights: Floats) -> "Paths":
        """Linear combinations of the sets."""
        return Paths(np.tensordot(self.by_area, weights, 1), self.national @ weights)

    def squares(self, basis: Floats) -> Floats:
        """The sum over the sets of each area's squared logit in each year."""
        moments = self.by_area @ self.by_area.mT, self.by_area @ self.national.T, (self.national**2).sum(axis=1)
        return _variance(basis, *moments)


@dataclass(frozen=True)
class Draws:
    """Joint draws from the posterior."""

    logit: Floats
    basis: Floats
    deviations: Paths

    def central(self, year: int) -> Floats:
        """The median rates per 1,000 in the year at this position."""
        return per_thousand(self.logit[:, year])

    def rates(self, year: int) -> Floats:
        """Rates per 1,000 in the year at this position: areas × draws."""
        deviation = self.basis[year] @ self.deviations.by_area + self.deviations.national[year]
        return per_thousand(self.logit[:, year, None] + deviation)


@dataclass(frozen=True)
class Posterior:
    """Normal on the logit scale: areas × years, with NaN where the data say nothing."""

    fit: Fit
    logit: Floats
    sd: Floats
    added: Paths  # independent standard normal multiples of these add to the uncertainty for given variances

    def draws(self, generator: np.random.Generator, count: int, progress: Callable[[float], object]) -> Draws:
        parts = []
        for done in range(0, count, _DRAWS_AT_ONCE):
            progress(done / count)
            batch = min(_DRAWS_AT_ONCE, count - done)
            by_area, shared = self.fit.trial.system.draw(generator, batch)
            added = self.added.mixed(generator.standard_normal((self.added.national.shape[1], batch)))
            parts.append(Paths(by_area + added.by_area, self.fit.design.shared_by_year @ shared + added.national))
        return Draws(self.logit, self.fit.design.area_by_year, Paths.joined(parts))


def posterior_of(fit: Fit, replicates: Iterable[Floats] | None = None) -> Posterior:
    """The posterior of a fit.

    `replicates` gives batches of resampled logits, a row for each observation and a column for each replicate. Their
    fits' variance is added, which is the variance of the pooled draws of Dwyer-Lindgren (2012, §3.2.2) with the
    model's variances held. The smooth model also adds what the variances' own uncertainty does to the estimates.
    """
    design, system = fit.design, fit.trial.system
    basis, shared, k = design.area_by_year, design.shared_by_year, system.k
    mean, c = Paths.of(fit, system.mean), system.covariances
    parts = [_unknown_variances(fit)] + ([] if replicates is None else [_replicated(fit, replicates)])
    added = Paths.joined(parts)
    national = ((shared @ c.shared) * shared).sum(axis=1)
    variance = _variance(basis, c.by_area[:, :k, :k], c.with_shared[:, :k] @ shared.T, national) + added.squares(basis)
    sd = np.sqrt(np.maximum(variance, 1e-12))
    known = np.where(design.estimable & (sd < _WIDEST_SD), 1, np.nan)
    return Posterior(fit, known * (mean.by_area[..., 0] @ basis.T + mean.national[:, 0]), known * sd, added)


def _variance(basis: Floats, own: Floats, with_national: Floats, national: Floats) -> Floats:
    variance: Floats = ((own @ basis.T + 2 * with_national) * basis.T).sum(axis=1) + national
    return variance


def _unknown_variances(fit: Fit) -> Paths:
    """The delta-method term of Kackar and Harville (1984), JASA 79, 853-862. The thesis's models go without."""
    moves = Paths.of(fit, fit.trial.sensitivity)
    if not fit.model.smooth:
        return moves.mixed(np.empty((len(fit.variances), 0)))
    strengths, directions = np.linalg.eigh(fit.trial.information)
    return moves.mixed(directions / np.sqrt(np.maximum(strengths, 0.5)))


def _replicated(fit: Fit, replicates: Iterable[Floats]) -> Paths:
    """Replicates share one design, so each batch is one solve with many right-hand sides."""
    system, (error,), (phi,) = fit.trial.system, fit.design.errors, fit.trial.system.error_variances
    parts = []
    for logits in replicates:
        products = cross_products(fit.design, fit.data, error.rows, 0, logits)
        parts.append(Paths.of(fit, system.solve(Effects.from_products(products.ay / phi, products.xy / phi, system.k))))
    fitted = Paths.joined(parts)
    root = np.sqrt(fitted.national.shape[1] - 1)
    return Paths(*((sets - sets.mean(axis=-1, keepdims=True)) / root for sets in (fitted.by_area, fitted.national)))
