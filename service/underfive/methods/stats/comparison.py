"""Lining up two sets of estimates, and measuring how well they agree."""

from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Floats, Ints
from underfive.methods.stats.ranks import descending_ranks


def line_up(key: Ints, date: Floats, other_key: Ints, other_date: Floats, max_years_apart: float) -> tuple[Ints, Ints]:
    """Pair the rows of two sources that have the same key and are each other's nearest in date.

    Of two rows equally near, the earlier is taken. A row without a date (NaN) is paired only where both sources have
    a single row for the key. Returns the row numbers of the pairs in each source.
    """
    if not len(key) or not len(other_key):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    forth, back = _nearest(key, date, other_key, other_date), _nearest(other_key, other_date, key, date)
    rows = np.arange(len(key))
    keys = int(max(key.max(), other_key.max())) + 1
    single = (np.bincount(key, minlength=keys) == 1) & (np.bincount(other_key, minlength=keys) == 1)
    apart = np.abs(date - other_date[forth])
    close = np.where(np.isnan(apart), single[key], apart <= max_years_apart + 1e-9)
    paired = (other_key[forth] == key) & (back[forth] == rows) & close
    return rows[paired], forth[paired]


def _nearest(key: Ints, date: Floats, other_key: Ints, other_date: Floats) -> Ints:
    """For each row, the other source's row with that key and the nearest date, if it has the key at all."""
    date, other_date = np.nan_to_num(date), np.nan_to_num(other_date)
    order = np.lexsort((other_date, other_key))
    # Complex numbers sort by their real and then their imaginary part: by key, then date.
    place = np.searchsorted((other_key + 1j * other_date)[order], key + 1j * date)
    before, after = order[np.maximum(place - 1, 0)], order[np.minimum(place, len(order) - 1)]
    gaps = [np.where(other_key[row] == key, np.abs(other_date[row] - date), np.inf) for row in (before, after)]
    return np.where(gaps[0] <= gaps[1], before, after)


@dataclass(frozen=True)
class Agreement:
    """Differences are value − reference. Correlations are NaN with under three pairs, or if either side is constant."""

    mean_difference: float
    mean_absolute_difference: float
    pearson: float
    spearman: float


def agreement(value: Floats, reference: Floats) -> Agreement:
    """Summarise the pairs in which both are known."""
    known = ~np.isnan(value) & ~np.isnan(reference)
    value, reference = value[known], reference[known]
    if not len(value):
        return Agreement(np.nan, np.nan, np.nan, np.nan)
    return Agreement(
        float(np.mean(value - reference)),
        float(np.mean(np.abs(value - reference))),
        _correlation(value, reference),
        _correlation(_mid_ranks(value), _mid_ranks(reference)),
    )


def _mid_ranks(values: Floats) -> Floats:
    """Ranks in which ties share their mean, up to a constant."""
    return (descending_ranks(-values) - descending_ranks(values)) / 2


def _correlation(one: Floats, other: Floats) -> float:
    if len(one) < 3 or np.ptp(one) == 0 or np.ptp(other) == 0:
        return np.nan
    return float(np.corrcoef(one / np.ptp(one), other / np.ptp(other))[0, 1])
