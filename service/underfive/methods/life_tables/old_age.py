"""Life expectancy in the open age group, extrapolated from the closed groups as MORTPAK's LIFTB does it.

Reference: United Nations (1982), Model Life Tables for Developing Countries, p. 31.
"""

import numpy as np
from scipy.optimize.elementwise import find_minimum

from underfive.methods.life_tables.life_table import death_rate, survivors
from underfive.methods.life_tables.years_lived import greville
from underfive.methods.stats.arrays import Floats

FITTED, ADDED, WIDTH = 6, 14, 5.0
_FITTED_AGES = WIDTH * np.arange(1 - FITTED, 1)  # measured from the last closed group, to keep the powers small
_ADDED_AGES = WIDTH * np.arange(1, ADDED + 1)
_TRIAL_GROWTH = 1 + np.geomspace(0.001, 1, 40)


def can_extrapolate(age: Floats) -> bool:
    """Whether the open group starts between 65 and 100, after six groups of five years."""
    return bool(len(age) > FITTED and 65 <= age[-1] <= 100 and (np.diff(age)[-FITTED:] == WIDTH).all())


def extrapolated_expectancy(q: Floats, a: Floats) -> Floats:
    """e(w) from q and a of the closed groups. NaN where the last six have a zero, or no rising curve fits them."""
    last = q[:, -FITTED:]
    usable = ((last > 0) & (last < 1)).all(axis=1)
    expectancy = np.full(len(q), np.nan)
    if usable.any():
        added = _makeham_probabilities(last[usable] / (1 - last[usable]))
        expectancy[usable] = _years_lived(added, death_rate(last[usable, -1], a[usable, -1], WIDTH))
    return expectancy


def _makeham_probabilities(odds: Floats) -> Floats:
    """q of the added groups, from the least-squares fit of q/(1 - q) = A + B c^x with 1 < c < 2."""
    rows = np.arange(len(odds))
    best = np.argmin([_fit(odds, np.array([c]))[2] for c in _TRIAL_GROWTH], axis=0)
    inner = np.clip(best, 1, len(_TRIAL_GROWTH) - 2)
    bracket = tuple(_TRIAL_GROWTH[inner + step] for step in (-1, 0, 1))
    found = find_minimum(lambda c, row: _fit(odds[row.astype(np.intp)], c)[2], bracket, args=(rows,))
    c = np.where(found.success & (best == inner), found.x, np.nan)
    A, B, _ = _fit(odds, c)
    added = A[:, None] + B[:, None] * c[:, None] ** _ADDED_AGES
    added[(B <= 0) | (added[:, 0] <= 0)] = np.nan
    q: Floats = added / (1 + added)
    return q


def _fit(odds: Floats, c: Floats) -> tuple[Floats, Floats, Floats]:
    """A, B and the sum of squared residuals at a given c, for which the fit is linear."""
    x = c[:, None] ** _FITTED_AGES
    dx, dy = x - x.mean(axis=1, keepdims=True), odds - odds.mean(axis=1, keepdims=True)
    B = (dx * dy).sum(axis=1) / (dx**2).sum(axis=1)
    return odds.mean(axis=1) - B * x.mean(axis=1), B, ((dy - B[:, None] * dx) ** 2).sum(axis=1)


def _years_lived(q: Floats, rate_below: Floats) -> Floats:
    """The sum of L over the added groups, for each person who enters them."""
    a = np.full(q.shape, WIDTH / 2)
    for _ in range(10):
        m = np.column_stack([rate_below, death_rate(q, a, WIDTH), np.ones(len(q))])
        a = greville(m, np.arange(0, WIDTH * (ADDED + 3), WIDTH, dtype=np.float64))[:, 1:-1]
        a[a <= 0] = 0.5
    lx = survivors(q)
    years: Floats = (WIDTH * lx[:, 1:] - a * np.diff(lx)).sum(axis=1)
    return years
