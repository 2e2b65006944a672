"""Tallies rank intervals against the true ranks."""

import numpy as np

from benchmarks.coverage.scenarios import Tally
from underfive.methods.stats.ranks import Posterior, descending_ranks, rank_intervals


def add_ranks(
    tally: Tally,
    truth: np.ndarray,
    size: np.ndarray,
    value: np.ndarray,
    posterior: Posterior,
    generator: np.random.Generator,
) -> None:
    ranks = rank_intervals(value, posterior, 0.95, generator)
    tally.add(truth=descending_ranks(truth), size=size, value=ranks.rank, lower=ranks.lower, upper=ranks.upper)
