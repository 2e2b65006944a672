"""The urban share of each area's births, from a survey's weights, where no census gives it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

_STRENGTHS = np.geomspace(0.5, 50, 30)  # the numbers of clusters that a region's share may count as
_EDGE = 1e-4


@dataclass(frozen=True)
class UrbanShares:
    """A beta distribution for each area."""

    mean: Floats
    size: Floats  # α + β; infinite for a share that is known

    @classmethod
    def from_survey(cls, area: Ints, urban: Bools, births: Floats, region: Ints) -> "UrbanShares":
        """From each cluster's area, residence and weighted births, and each area's region.

        An area's own share counts as its effective number of clusters, and its region's as the number that makes all
        areas' shares likeliest. They are then moved together, so that each region keeps its share in the survey.
        """
        weight, in_towns, squares = (totals(area, own, len(region)) for own in (births, births * urban, births**2))
        clusters, own = np.nan_to_num(ratio(weight**2, squares)), np.nan_to_num(ratio(in_towns, weight))
        regional = np.nan_to_num(
            ratio(totals(region, in_towns), totals(region, weight)), nan=in_towns.sum() / births.sum()
        )
        usual = regional[region].clip(_EDGE, 1 - _EDGE)
        alpha, beta = np.outer(_STRENGTHS, usual), np.outer(_STRENGTHS, 1 - usual)
        likelihood = special.betaln(alpha + clusters * own, beta + clusters * (1 - own)) - special.betaln(alpha, beta)
        strength = _STRENGTHS[likelihood.sum(axis=1).argmax()]
        mean = (strength * usual + clusters * own) / (strength + clusters)
        for _ in range(5):
            gap, slope = (totals(region, weight * part) for part in (usual - mean, mean * (1 - mean)))
            mean = special.expit(special.logit(mean) + np.nan_to_num(ratio(gap, slope)).clip(-1, 1)[region])
        return cls(mean, strength + clusters)

    def with_known(self, known: Floats) -> "UrbanShares":
        """With these shares in place of the estimates, except where they are NaN."""
        return UrbanShares(np.where(np.isnan(known), self.mean, known), np.where(np.isnan(known), self.size, np.inf))

    def draws(self, generator: np.random.Generator, count: int) -> Floats:
        """Areas × (1 + count): the mean, followed by the draws."""
        shares, unknown = np.repeat(self.mean[:, None], 1 + count, axis=1), np.isfinite(self.size)
        mean, size = self.mean[unknown, None], self.size[unknown, None]
        shares[unknown, 1:] = generator.beta(mean * size, (1 - mean) * size, (len(mean), count))
        return shares
