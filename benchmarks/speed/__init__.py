"""Speed and memory targets. Each module here has `measure()`, which yields one `Target` for each."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """Our figure beside a baseline from the same run. It is met when ours / baseline is at most `limit`."""

    name: str
    ours: float
    baseline_name: str
    baseline: float | None  # None when the peer is not installed
    unit: str
    limit: float | None  # None for a figure that is only reported


def best_seconds(work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time) -> float:
    """The shortest of several runs, in CPU time unless another clock is given."""
    seconds = []
    for _ in range(repeats):
        start = clock()
        work()
        seconds.append(clock() - start)
    return min(seconds)
