"""Brass's method on many areas at once, beside one call for each area."""

from collections.abc import Iterator

import numpy as np

from benchmarks.coverage.indirect import PARITY, census
from benchmarks.speed import Target, best_seconds
from benchmarks.speed.serving import growth
from underfive.methods.brass.groupings import coefficients
from underfive.methods.brass.indices import convert
from underfive.methods.brass.probabilities import Fertility, dated_probabilities
from underfive.methods.constants import FAMILIES, SEX_RATIO_AT_BIRTH
from underfive.methods.stats.intervals import proportion

AREAS, TIMED_SINGLY = 10_000, 200
PROPORTION_DEAD = np.array([0.072, 0.049, 0.066, 0.071, 0.095, 0.108, 0.131])


def _simulated(areas: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    generator = np.random.default_rng(0)
    women = generator.integers(200, 5_000, areas)
    born = generator.poisson(women[:, None] * PARITY)
    return women, born, generator.binomial(born, PROPORTION_DEAD * generator.uniform(0.5, 2, (areas, 1)))


def _nine_families(women: np.ndarray, born: np.ndarray, dead: np.ndarray) -> None:
    """From counts to matched IMR, CMR, U5MR and e0, with their intervals."""
    fertility, share = Fertility.of(born / women[:, None], 27.0), proportion(dead, born, 0.95)
    sexes = np.full(len(women), "both", object)
    for family in FAMILIES:
        convert(
            dated_probabilities(share, fertility, coefficients(family)), family, sexes, "matched", SEX_RATIO_AT_BIRTH
        )


def measure() -> Iterator[Target]:
    counts = _simulated(AREAS)
    together = best_seconds(lambda: _nine_families(*counts))
    singly = best_seconds(lambda: [_nine_families(*(c[[area]] for c in counts)) for area in range(TIMED_SINGLY)])
    baseline = f"{AREAS:,} one-area calls, scaled up from {TIMED_SINGLY}"
    yield Target(f"Brass, {AREAS:,} areas × 9 families", together, baseline, singly * AREAS / TIMED_SINGLY, "s", 1 / 50)
    yield from growth("indirect", lambda areas: {"data": census(*_simulated(areas)).to_dict("records")}, areas=1_000)
