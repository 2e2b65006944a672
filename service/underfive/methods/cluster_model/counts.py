"""Unweighted deaths and months at risk, by cluster, age band and calendar year."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from underfive.methods.birth_histories.complete import CHILD_MONTH, DEATHS, EXPOSURE, Births, periods
from underfive.methods.stats.arrays import Bools, Floats, Ints

BAND_MONTHS = CHILD_MONTH.steps[:, 0]  # the bands are 0, 1-11, 12-23, 24-35, 36-47 and 48-59 months
BANDS = len(BAND_MONTHS)
AGE_CLASS = np.array([0, 1, 2, 2, 2, 2])  # of each band; the bands of a class share their trend and their map
INDICATORS = ("nmr", "imr", "u5mr")  # the deaths up to the end of each class


@dataclass(frozen=True)
class Clusters:
    """One element for each cluster."""

    years: Ints
    deaths: Floats  # clusters × bands × years
    months: Floats  # likewise
    survey: Ints
    urban: Bools
    area: Ints  # -1 for a cluster whose place is unknown
    shares: sparse.csr_array  # clusters × areas: a one for its area, or the chances of the areas that it may lie in

    def __len__(self) -> int:
        return len(self.area)

    @property
    def surveys(self) -> int:
        return int(self.survey.max()) + 1

    def without(self, left_out: Bools) -> "Clusters":
        """The same clusters, of which some have no children."""
        kept = ~left_out[:, None, None]
        return replace(self, deaths=self.deaths * kept, months=self.months * kept)

    def in_one_area(self) -> "Clusters":
        return replace(self, area=np.zeros_like(self.area), shares=sparse.csr_array(np.ones((len(self), 1))))


def count(births: Births, cluster: Ints, clusters: int, years: Ints) -> tuple[Floats, Floats]:
    """Deaths and months at risk: clusters × bands × years. Their ratio is a hazard per month.

    A child is at risk for half of the month of its death. A death recorded in whole years is spread over that year.
    """
    unweighted = replace(births, weight=np.ones(len(cluster)))
    sums = CHILD_MONTH.totals(unweighted, cluster, clusters, periods(12 * (years - 1899), 12))
    return sums[:, DEATHS], sums[:, EXPOSURE] - sums[:, DEATHS] / 2
