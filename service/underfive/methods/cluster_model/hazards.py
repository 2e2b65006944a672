"""From a fit to neonatal, infant and under-five mortality in each area and year, with joint draws.

All three come from the same hazards in each draw, so they are always in order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from underfive.methods.cluster_model.counts import AGE_CLASS, BAND_MONTHS, INDICATORS
from underfive.methods.cluster_model.design import Columns
from underfive.methods.cluster_model.fit import Fit
from underfive.methods.space_time.summaries import Rates
from underfive.methods.stats.arrays import Floats, Ints

CLASS_STARTS = np.unique(AGE_CLASS, return_index=True)[1]
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Hazards:
    """The effects. The last axis of each array holds the posterior mean, followed by the draws."""

    columns: Columns  # two sets: with straight trends, and as projected
    by_area: NDArray[np.float32]  # areas × columns × (1 + draws), with what the covariates add to the level
    shared: Floats
    pace: Floats  # how much of the damping of a projected trend each draw undoes
    urban: Floats  # areas × (1 + draws): the urban share of births
    cluster_variance: float

    @classmethod
    def of(cls, fit: Fit, urban: Floats, place: Ints, generator: np.random.Generator) -> "Hazards":
        """With as many draws as `urban` has. `place` gives the fit's position of each area that is wanted."""
        system, uncertain, lined = fit.trial.system, fit.trial.variance_uncertainty, fit.design.seen.shared.shape[-1]
        by_area = np.repeat(system.mean.by_area[:, : system.k].astype(np.float32), urban.shape[1], axis=2)
        shared = np.repeat(system.mean.shared, urban.shape[1], axis=1)
        batch, moves = max(_CELLS_AT_ONCE // by_area[..., 0].size, 20), uncertain.by_area[:, : system.k]
        for start in range(1, urban.shape[1], batch):
            size = min(batch, urban.shape[1] - start)
            own, common = system.draw(generator, size)
            normal = generator.standard_normal((uncertain.shared.shape[1], size))
            by_area[..., start : start + size] += own + np.tensordot(moves, normal, 1)
            shared[:, start : start + size] += common + uncertain.shared @ normal
        by_area[:, 0] += fit.design.covariates @ shared[lined:]
        pace = np.append(0, generator.standard_normal(urban.shape[1] - 1))
        urban = urban[place].astype(np.float32)
        return cls(fit.design.true, by_area[place], shared[:lined], pace, urban, fit.cluster_variance)

    def as_seen(self, columns: Columns, ratios: Floats) -> "Hazards":
        """The hazards that one survey would show: times its yearly ratios, and with its biases but single areas'."""
        twice = (np.repeat(own, 2, axis=0) for own in (columns.local, columns.shared, columns.offset + np.log(ratios)))
        return replace(self, columns=Columns(*twice))

    def probability(self, year: int, classes: int, draws: slice) -> Floats:
        """The deaths per 1,000 births up to the end of so many age classes: areas × draws.

        It is the mean of the urban and the rural rate, and a mean over clusters, which adds σ²/2 to the log hazard.
        """
        by_area, urban, pace = self.by_area[..., draws], self.urban[:, draws], self.pace[draws]
        local = self.columns.local[:, CLASS_STARTS[:classes], year, : by_area.shape[1]].astype(np.float32)
        shared = self.columns.shared[:, :, :, year]
        national, of_area = shared[0] @ self.shared[:, draws], local[0] @ by_area
        if (shared[0] != shared[1]).any():  # damping moves the mean, and counts as one standard deviation more
            national += ((shared[0] - shared[1]) @ self.shared[:, :1]) * (pace - 1)
            of_area += ((local[0] - local[1]) @ self.by_area[..., :1]) * (pace - 1)
        national += self.columns.offset[0, :, year, None] + self.cluster_variance / 2
        cumulative = np.add.reduceat(BAND_MONTHS[:, None] * np.exp(national.clip(max=5)), CLASS_STARTS, axis=1)
        np.exp(of_area.clip(-30, 30, out=of_area), out=of_area)
        rural, town = (np.einsum("jkd,kd->jd", of_area, own[:classes].astype(np.float32)) for own in cumulative)
        rates: Floats = -1000 * ((1 - urban) * np.expm1(-rural) + urban * np.expm1(-town))
        return rates

    def indicators(self) -> dict[str, Rates]:
        return {name: _Indicator(self, classes) for classes, name in enumerate(INDICATORS, 1)}


@dataclass(frozen=True)
class _Indicator:
    hazards: Hazards
    classes: int

    def central(self, year: int) -> Floats:
        return self.hazards.probability(year, self.classes, slice(1))[:, 0].astype(float)

    def rates(self, year: int) -> Floats:
        return self.hazards.probability(year, self.classes, slice(1, None))


@dataclass(frozen=True)
class Lowest:
    """The least of some rates. It keeps a younger indicator under an older one that was scaled differently."""

    of: Sequence[Rates]

    def central(self, year: int) -> Floats:
        lowest: Floats = np.min([rates.central(year) for rates in self.of], axis=0)
        return lowest

    def rates(self, year: int) -> Floats:
        lowest: Floats = np.min([rates.rates(year) for rates in self.of], axis=0)
        return lowest
