"""`sub-area` with default options, for areas in parents of a hundred."""

from collections.abc import Iterator

import numpy as np

from benchmarks.speed import Target
from benchmarks.speed.serving import growth, over_http


def request_for(areas: int) -> dict:
    generator = np.random.default_rng(0)
    born = generator.integers(200, 20_000, areas)
    counts = zip(born.tolist(), generator.binomial(born, generator.beta(10, 130, areas)).tolist(), strict=True)
    return {
        "data": [
            {
                "parent": f"P{at // 100}",
                "area": f"A{at}",
                "age_group": "20-34",
                "children_ever_born": n,
                "children_dead": d,
            }
            for at, (n, d) in enumerate(counts)
        ],
        "parents": [{"area": f"P{at}", "imr": 40 + at % 30} for at in range(areas // 100)],
    }


def measure() -> Iterator[Target]:
    yield over_http("sub-area", request_for(100_000), 100_000)
    yield from growth("sub-area", request_for)
