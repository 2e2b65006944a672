"""The grid of scenarios that the coverage simulations share, and a tally that turns their runs into a `Cell`."""

from dataclasses import dataclass

import numpy as np

from benchmarks.coverage import Cell
from underfive.methods.small_areas.validation import relative_risks


@dataclass(frozen=True)
class Scenario:
    """A country: its number of areas, their range of births, the mean rate per 1,000 and its spread between areas."""

    areas: int
    smallest: int
    largest: int
    level: float
    cv: float
    skewed: bool = False  # one area in ten is a hot spot; otherwise the rates are lognormal

    def __str__(self) -> str:
        sizes = f"{self.areas} areas of {self.smallest:,}–{self.largest:,} births"
        return f"{sizes}, {self.level:g} per 1,000, CV {self.cv:g}" + (", skewed" if self.skewed else "")

    def draw(self, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Each area's true rate, as a proportion, and its births: whole numbers, uniform on the log scale."""
        rates = self.level / 1000 * relative_risks(generator, self.areas, self.cv, self.skewed)
        births = np.exp(generator.uniform(np.log(self.smallest), np.log(self.largest), self.areas))
        return np.minimum(rates, 0.9), births.round().astype(np.int64)

    def runs(self, intervals: int = 10_000) -> int:
        """How many countries to simulate to get about this many intervals."""
        return max(2, round(intervals / self.areas))


SCENARIOS = (
    Scenario(10, 50, 5_000, 3, 0.3),
    Scenario(10, 50, 50_000, 30, 0.1),
    Scenario(10, 50, 5_000, 150, 0.5),
    Scenario(50, 50, 50_000, 3, 0.1),
    Scenario(50, 50, 500, 30, 0.3),
    Scenario(50, 5_000, 50_000, 150, 0.3),
    Scenario(500, 50, 50_000, 3, 0.5),
    Scenario(500, 50, 5_000, 150, 0.1),
    Scenario(100, 50, 50_000, 30, 0.5, skewed=True),
)


class Tally:
    """Collects one method's estimates over the runs of a scenario. Areas without an interval count as misses."""

    def __init__(self) -> None:
        self._runs: list[np.ndarray] = []

    def add(self, *, truth, size, value, lower, upper, direct=np.nan) -> None:
        """One run: arrays by area, with all rates in one unit. Errors are compared where `direct` has a value."""
        covered = (lower <= truth) & (truth <= upper)
        small = size <= np.quantile(size, 1 / 3)
        self._runs.append(np.array(np.broadcast_arrays(covered, small, value - truth, direct - truth), float))

    def cell(self, method: str, scenario: object, kind: str = "default") -> Cell:
        """The row of the coverage table."""
        covered, small, error, direct_error = np.hstack(self._runs)
        both = ~np.isnan(error + direct_error)
        ratio = float(np.linalg.norm(error[both]) / np.linalg.norm(direct_error[both])) if both.any() else None
        return Cell(method, str(scenario), covered.mean(), covered[small == 1].mean(), ratio, kind)
