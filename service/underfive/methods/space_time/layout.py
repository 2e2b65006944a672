"""The effects of a mixed model, and the variance that each has. Nothing here knows what the columns stand for.

*Local* columns have an independent effect for each area. The first of them also have a *spatial* effect, which is alike
in neighbours. *Shared* columns have one effect for all areas.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats, Ints

KNOWN = -1  # in place of a variance's position: the effect's prior is given, not estimated
FLAT = np.inf  # the standard deviation of a fixed effect


@dataclass(frozen=True)
class Variance:
    """A variance to estimate. Under the `weak` hyperprior its root is exponential with the mean `typical`."""

    name: str
    typical: float = 0.2
    anchored: bool = False
    """Whether other evidence puts its root near `typical`. The hyperprior is then log-normal around that."""
    held: bool = False
    """Whether its root is `typical` whatever the data say, as for the dispersion of a Poisson count."""


@dataclass(frozen=True)
class Term:
    """Columns whose effects have one prior: a variance to estimate, or a known standard deviation."""

    name: str
    columns: Floats
    prior: Variance | float
    heavy: bool = False
    """Whether a shared effect of known scale follows Student's t, and not the normal distribution."""


@dataclass(frozen=True)
class Columns:
    """The local, the spatial or the shared effects, with one element for each column."""

    term: list[str]
    variance: Ints  # a position among the layout's variances, or KNOWN
    known_precision: Floats  # zero for a fixed effect, and for a variance that is estimated
    heavy: Bools

    def __len__(self) -> int:
        return len(self.term)

    def precisions(self, variances: Floats) -> Floats:
        return np.where(self.variance == KNOWN, self.known_precision, 1 / variances[self.variance])

    def of(self, *terms: str) -> Bools:
        """Which columns belong to these terms."""
        return np.isin(self.term, terms)


@dataclass(frozen=True)
class Layout:
    variances: list[Variance]  # the last are those of the errors, one for each `Products`
    spatial: Columns
    local: Columns
    shared: Columns

    @property
    def names(self) -> list[str]:
        return [variance.name for variance in self.variances]

    @property
    def fixed_columns(self) -> int:
        return int(((self.shared.variance == KNOWN) & (self.shared.known_precision == 0)).sum())


def lay_out_terms(
    spatial: Sequence[Term], local: Sequence[Term], shared: Sequence[Term], errors: Sequence[Variance]
) -> Layout:
    """Number the variances. Terms with equal `Variance`s share one."""
    priors = (term.prior for term in (*spatial, *local, *shared) if term.columns.shape[1])
    variances = list(dict.fromkeys(prior for prior in priors if isinstance(prior, Variance)))

    def columns(terms: Sequence[Term]) -> Columns:
        each = [term for term in terms for _ in range(term.columns.shape[1])]
        return Columns(
            [term.name for term in each],
            np.array([variances.index(t.prior) if isinstance(t.prior, Variance) else KNOWN for t in each], np.intp),
            np.array([0 if isinstance(t.prior, Variance) else t.prior**-2 for t in each], float),
            np.array([term.heavy for term in each], bool),
        )

    return Layout([*variances, *errors], columns(spatial), columns(local), columns(shared))


def stacked(terms: Sequence[Term]) -> Floats:
    """The terms' columns side by side."""
    return np.hstack([term.columns for term in terms])
