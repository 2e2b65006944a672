"""Brass's method: from the proportion dead among children ever born to dated probabilities of dying.

Arrays have one row for each area and one column for each group of mothers.

References: United Nations (1983), Manual X, chapter III; Palloni and Heligman (1985); Hill and Figueroa (2001).
"""

from dataclasses import dataclass

import numpy as np

from underfive.methods.constants import constants
from underfive.methods.stats.arrays import Floats, ratio
from underfive.methods.stats.intervals import Uncertain

HIGHEST_LIMIT = 0.999


@dataclass(frozen=True)
class Fertility:
    """What the multipliers know of each area's timing of births."""

    r1: Floats
    """The mean parity of the first group over that of the second."""
    r2: Floats
    """That of the second over that of the third."""
    mean_age: Floats | float = np.nan
    """M, the mean age at maternity, which only the United Nations families use."""

    @classmethod
    def of(cls, mean_parity: Floats, mean_age: Floats | float = np.nan) -> "Fertility":
        """From mean parities P."""
        return cls(ratio(mean_parity[:, 0], mean_parity[:, 1]), ratio(mean_parity[:, 1], mean_parity[:, 2]), mean_age)


@dataclass(frozen=True)
class DatedProbabilities:
    """q(x) of each group. q and its date are NaN where the equations give k <= 0, t <= 0 or q >= 1."""

    x: Floats
    multiplier: Floats
    years_before: Floats
    q: Uncertain


def dated_probabilities(
    dead: Uncertain, fertility: Fertility, coefficients: Floats, correction: Floats | float = 0.0
) -> DatedProbabilities:
    """q(x) = k D + correction, with k = a + b r1 + c r2 + d M, referring to t = e + f r1 + g r2 years ago.

    `dead` is the proportion dead D. q and `correction` are proportions too, and t is in years (United Nations 1983,
    chapter III). The limits of q are our addition. They are those of D: k is taken as known.
    """
    x, a, b, c, d, e, f, g = coefficients[:, : dead.value.shape[1]]
    r1, r2 = fertility.r1[:, None], fertility.r2[:, None]
    k, t = a + b * r1 + c * r2, e + f * r1 + g * r2
    if d.any():
        k += d * np.reshape(fertility.mean_age, (-1, 1))
    possible = (k > 0) & (t > 0) & ~(k * dead.value + correction >= 1)
    sound_k = np.where(possible, k, np.nan)
    q = np.maximum(sound_k * dead.value + correction, 0)
    lower = np.maximum(sound_k * dead.lower + correction, 0)
    upper = np.maximum(np.minimum(sound_k * dead.upper + correction, HIGHEST_LIMIT), q)
    return DatedProbabilities(x, k, np.where(possible, t, np.nan), Uncertain(q, sound_k * dead.se, lower, upper))


def mean_age_at_maternity(births_last_year: Floats) -> Floats:
    """M as QFIVE takes it: the midpoints 17.5 to 47.5, weighted by the number of births. NaN without births."""
    return ratio(births_last_year @ np.arange(17.5, 50, 5), births_last_year.sum(axis=1))


def ward_zaba(prevalence: float, prevalence_15_19: float) -> Floats:
    """What to add to each age group's q(x) for mothers lost to AIDS (Ward and Zaba 2008), from proportions infected."""
    a, b, c = constants("ward-zaba", "a b c")
    correction: Floats = a * prevalence + b * prevalence**2 + c * prevalence_15_19
    return correction
