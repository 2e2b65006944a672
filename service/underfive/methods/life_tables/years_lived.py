"""Rules for a(x), the mean years lived in an age group by those who die in it. Symbols are those of `life_table`."""

import numpy as np

from underfive.methods.constants import constants, shares_at_birth
from underfive.methods.life_tables.life_table import death_rate, survivors
from underfive.methods.stats.arrays import Floats, ratio

HIGH_Q0, HIGH_M0 = 0.1, 0.1072
GREVILLE_FROM_AGE = 15
LIFTB_PASSES = 20


def _coale_demeny_factors(family: str, sex: str, group: str) -> Floats:
    columns = f"{group}_high {group}_intercept {group}_slope"
    factors: Floats = np.sum(
        [
            share * constants("coale-demeny-separation", columns, family=family, sex=one)[:, 0]
            for one, share in shares_at_birth(sex).items()
        ],
        axis=0,
    )
    return factors


def coale_demeny(q0: Floats, group: str, sex: str, family: str = "west") -> Floats:
    """a of age 0 (`group` a0) or of ages 1-4 (a1), from q0 (Coale, Demeny and Vaughan 1983, p. 20)."""
    high, intercept, slope = _coale_demeny_factors(family, sex, group)
    a: Floats = np.where(q0 >= HIGH_Q0, high, intercept + slope * q0)
    return a


def coale_demeny_a0_from_rate(m0: Floats, sex: str) -> Floats:
    """The West a0 from m0. With a0 = α + β q0, q0 is the root of a quadratic."""
    high, alpha, beta = _coale_demeny_factors("west", sex, "a0")
    m = np.minimum(m0, HIGH_M0)
    b = 1 + (1 - alpha) * m
    q0 = 2 * m / (b + np.sqrt(b**2 - 4 * beta * m**2))
    a0: Floats = np.where(m0 >= HIGH_M0, high, alpha + beta * q0)
    return a0


def andreev_kingkade(level: Floats, given: str, sex: str) -> Floats:
    """a0 from m0 or q0, as `given` says (Andreev and Kingkade 2015)."""
    a0 = np.zeros_like(level)
    for one, share in shares_at_birth(sex).items():
        below, intercept, slope = constants("andreev-kingkade", "below intercept slope", given=given, sex=one)
        piece = np.searchsorted(below[:-1], level, side="right")
        a0 += share * (intercept[piece] + slope[piece] * level)
    return a0


def constant_hazard(m: Floats, n: Floats) -> Floats:
    """a where the risk is the same throughout the group. It keeps q below 1 at any rate, and is n/2 at m = 0."""
    hazard = np.clip(n * m, 1e-6, 700)
    return n * np.where(n * m < 1e-6, 0.5, 1 / hazard - 1 / np.expm1(hazard))


def greville(m: Floats, age: Floats) -> Floats:
    """a = n/2 - n²/12 (m - k), k being the slope of ln m between the neighbouring groups (United Nations 1982, p. 31).

    The first and last groups borrow k from the next one. NaN where a neighbour has no deaths.
    """
    n = np.diff(age)
    if len(n) < 3:
        return np.full(m.shape, np.nan)
    log_m, middle = np.log(np.where(m > 0, m, np.nan)), age[:-1] + n / 2
    k = (log_m[:, 2:] - log_m[:, :-2]) / (middle[2:] - middle[:-2])
    a: Floats = n / 2 - n**2 / 12 * (m - np.column_stack([k[:, 0], k, k[:, -1]]))
    return a


def greville_with_floors(m: Floats, age: Floats) -> Floats:
    """Greville's a as LIFTB keeps it when q is the input: at least n/5, and from age 60 at least 0.8 of the last."""
    n = np.diff(age)
    a = np.maximum(greville(m, age), n / 5)
    for group in np.flatnonzero(age[1:-1] >= 60) + 1:
        a[:, group] = np.maximum(a[:, group], 0.8 * np.nan_to_num(a[:, group - 1]) * n[group] / n[group - 1])
    return a


def keyfitz(q: Floats, age: Floats) -> Floats:
    """One pass of a = n/2 + n/24 (d(x+n) - d(x-n)) / d(x) (Preston et al. 2001, p. 45).

    It is n/2 where a group lacks a closed neighbour of its own width on either side, and NaN where nobody dies.
    """
    n = np.diff(age)
    d = survivors(np.nan_to_num(q))[:, :-1] * q
    a = np.tile(n / 2, (len(q), 1))
    inner = np.flatnonzero((n[1:-1] == n[:-2]) & (n[1:-1] == n[2:])) + 1
    a[:, inner] += n[inner] / 24 * ratio(d[:, inner + 1] - d[:, inner - 1], d[:, inner])
    return a


def sound(a: Floats, m: Floats, n: Floats) -> Floats:
    """a where it lies in the middle of the group and keeps q below 1; elsewhere the value for a constant hazard."""
    return np.where((a >= n / 5) & (a <= 0.7 * n) & (a * m < 1), a, constant_hazard(m, n))


def liftb_from_probabilities(q: Floats, age: Floats, sex: str) -> Floats:
    """a of a table with groups 0, 1-4, 5-9 and so on, as MORTPAK's LIFTB finds it from q."""
    n = np.diff(age)
    a = np.tile(n / 2, (len(q), 1))
    a[:, 0], a[:, 1] = coale_demeny(q[:, 0], "a0", sex), coale_demeny(q[:, 0], "a1", sex)
    for _ in range(LIFTB_PASSES):
        a = np.where(age[:-1] >= GREVILLE_FROM_AGE, greville_with_floors(death_rate(q, a, n), age), a)
    return a
