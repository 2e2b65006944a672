"""Simulated coverage of 95% intervals. Each module here has `simulate()`, which yields one `Cell` for each scenario."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Cell:
    """What one method did in one scenario. Coverages are shares of intervals that held the truth."""

    method: str
    scenario: str
    coverage: float
    smallest_third: float
    error_ratio: float | None = None  # root mean square error over that of the direct rate
    kind: Literal["default", "exact", "option"] = "default"  # exact may cover more; an option has no target

    @property
    def verdict(self) -> str:
        if self.kind == "option":
            return "option"
        if self.coverage < 0.92 or self.smallest_third < 0.90:
            return "**too narrow**"
        return "**too wide**" if self.coverage > 0.98 and self.kind == "default" else "met"
