"""League tables that show their uncertainty: ranks with intervals, and the probability of being above a target.

References
----------
Goldstein and Spiegelhalter (1996), League tables and their limitations, JRSS A 159, 385-443.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from underfive.methods.stats.arrays import Floats, Ints

FEWEST_DRAWS, MOST_DRAWS = 1000, 4000
_CELLS_IN_ALL = 15_000_000  # values drawn, beyond which there are fewer draws
_CELLS_AT_ONCE = 1_000_000


def draw_count(values: int) -> int:
    """How many joint draws to make of so many values. With the most, a 95% limit is steady to 1% of the interval."""
    return min(max(_CELLS_IN_ALL // max(values, 1) // 100 * 100, FEWEST_DRAWS), MOST_DRAWS)


class Posterior(Protocol):
    """What is known of every area's true rate, per 1,000."""

    def draw(self, generator: np.random.Generator, count: int, place: Ints) -> Floats:
        """`count` joint draws, one to a row, with a column for each area.

        `place` is each area's position in an order that does not depend on the user's. Random numbers follow it.
        """
        ...

    def exceeds(self, target: Floats) -> Floats:
        """The probability that each area's rate is above its target."""
        ...


@dataclass(frozen=True)
class BetaPosterior:
    """Independent rates, each 1,000 times a Beta(alpha, beta) proportion. NaN marks an area without an estimate."""

    alpha: Floats
    beta: Floats

    def draw(self, generator: np.random.Generator, count: int, place: Ints) -> Floats:
        order = np.argsort(place)
        known = (self.alpha > 0) & (self.beta > 0)
        alpha, beta = np.where(known, self.alpha, 1)[order], np.where(known, self.beta, 1)[order]
        return np.where(known, 1000 * generator.beta(alpha, beta, (count, len(alpha)))[:, place], np.nan)

    def exceeds(self, target: Floats) -> Floats:
        # The upper tail through the mirrored distribution: scipy's betaincc is many times slower.
        probability: Floats = special.betainc(self.beta, self.alpha, 1 - np.clip(target / 1000, 0, 1))
        return probability


@dataclass(frozen=True)
class Ranks:
    """Whole numbers, 1 for the highest mortality; NaN for an area without a value."""

    rank: Floats
    lower: Floats
    upper: Floats
    out_of: Floats


def descending_ranks(values: Floats) -> Ints:
    """Ranks along the last axis, 1 for the largest. Equal values share the smallest of their ranks."""
    order = np.argsort(-values, axis=-1)
    ordered = np.take_along_axis(values, order, -1)
    places = np.broadcast_to(np.arange(1, values.shape[-1] + 1), values.shape).copy()
    places[..., 1:][ordered[..., 1:] == ordered[..., :-1]] = 0
    ranks = np.empty_like(places)
    np.put_along_axis(ranks, order, np.maximum.accumulate(places, axis=-1), -1)
    return ranks


def rank_intervals(
    value: Floats,
    posterior: Posterior,
    confidence: float,
    generator: np.random.Generator,
    league: Ints | None = None,
    progress: Callable[[float], object] | None = None,
    place: Ints | None = None,
) -> Ranks:
    """Each area's rank by `value`, and the central range of its ranks over joint draws from the posterior.

    Areas compete only with those that have the same `league` number (say, the same period). The range is widened to
    hold the rank itself. Draws are made in batches and only each area's extreme ranks are kept, so memory stays
    in proportion to the number of areas. `progress` is told the share of the work done. See `Posterior.draw`
    for `place`.
    """
    rank, lower, upper, out_of = np.full((4, len(value)), np.nan)
    ranked = np.flatnonzero(~np.isnan(value))
    if not len(ranked):
        return Ranks(rank, lower, upper, out_of)
    leagues = _members(ranked, league)
    draws, place = draw_count(len(value)), np.arange(len(value)) if place is None else place
    tail = max(1, math.floor(draws * (1 - confidence) / 2 + 1e-9))
    best = worst = np.empty((len(value), 0), np.int32)
    batch = max(tail, _CELLS_AT_ONCE // len(value))
    for done in range(0, draws, batch):
        drawn = _ranks_by_league(posterior.draw(generator, min(batch, draws - done), place), leagues).T
        best = np.partition(np.hstack([best, drawn]), tail - 1)[:, :tail]
        worst = np.partition(np.hstack([worst, drawn]), -tail)[:, -tail:]
        if progress:
            progress(min(1, (done + batch) / draws))
    rank[ranked] = _ranks_by_league(value, leagues)[ranked]
    for members in leagues:
        out_of[members] = len(members)
    return Ranks(rank, np.minimum(best.max(axis=1), rank), np.maximum(worst.min(axis=1), rank), out_of)


def _members(ranked: Ints, league: Ints | None) -> list[Ints]:
    if league is None:
        return [ranked]
    ordered = ranked[np.argsort(league[ranked], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(league[ordered])) + 1)


def _ranks_by_league(values: Floats, leagues: list[Ints]) -> np.ndarray[tuple[int, ...], np.dtype[np.int32]]:
    ranks = np.zeros(values.shape, np.int32)
    for members in leagues:
        ranks[..., members] = descending_ranks(values[..., members])
    return ranks
