"""Declines, inequality and parents' rates, from joint draws. Rates are per 1,000: areas × draws."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from underfive.methods.stats.arrays import Floats, Ints, ratio, totals


@dataclass(frozen=True)
class Summary:
    """The median and the central interval of draws."""

    value: Floats
    lower: Floats
    upper: Floats
    se: Floats

    @classmethod
    def of(cls, draws: Floats, confidence: float) -> "Summary":
        """Over the last axis."""
        lower, value, upper = np.quantile(draws, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=-1)
        return cls(value, lower, upper, draws.std(axis=-1))


def percent_decline(earlier: Floats, later: Floats) -> Floats:
    """The fall as a percentage of the earlier rate; negative for a rise."""
    return 100 * (1 - ratio(later, earlier))


def annual_decline(percent: Floats, years: int) -> Floats:
    """The annual rate of reduction, 100·ln(earlier / later) / years, from the percent decline."""
    annual: Floats = -100 * np.log(np.maximum(1 - percent / 100, 1e-300)) / years
    return annual


def inequality(rates: Floats) -> dict[str, Floats]:
    """The spread between areas in each draw (Dwyer-Lindgren 2012, chapter 4). Areas without a rate take no part.

    Shrunken estimates lie closer together than the true rates do, so their own spread would understate it.
    """
    known = rates[~np.isnan(rates[:, 0])]
    if len(known) < 2:
        known = np.full((2, rates.shape[1]), np.nan)
    highest, lowest, sd = known.max(axis=0), known.min(axis=0), known.std(axis=0, ddof=1)
    return {
        "standard_deviation": sd,
        "coefficient_of_variation": ratio(sd, known.mean(axis=0)),
        "range": highest - lowest,
        "ratio": ratio(highest, lowest),
    }


def averaging(parent: Ints, area: Ints, weight: Floats, areas: int) -> sparse.csr_array:
    """The matrix that turns areas' rates into each parent's weighted mean; a parent without weight gets NaN."""
    share = ratio(weight, totals(parent, weight)[parent])
    matrix = sparse.csr_array((share, (parent, area)), shape=(parent.max() + 1, areas))
    matrix.eliminate_zeros()
    return matrix
