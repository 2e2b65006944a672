"""Each area's births in each year, which weigh the areas within a region and turn rates into deaths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.vocabulary.messages import msg

EQUAL_WEIGHTS = msg(
    "The births of the areas are not known, so the areas count equally in the rates of their regions and of the "
    "nation. Give their births in `weights`."
)


@dataclass(frozen=True)
class Births:
    """Births, or weights in proportion to them. A year without a figure takes that of the last year with one."""

    given: pd.DataFrame  # a row for each area's position, and a column for each year that has any figure
    counts: bool  # whether they are numbers of births, and not mere weights
    yearly: bool = True  # whether they were given by year at all

    @classmethod
    def of(cls, area: Ints, year: Floats | None, amount: Floats, counts: bool) -> "Births":
        """From rows, which are added up. Without `year` they hold for every year."""
        rows = pd.Series(amount, [area, np.zeros(len(area)) if year is None else year])
        return cls(rows.groupby(level=[0, 1]).sum(min_count=1).unstack(), counts, year is not None)

    def at(self, areas: int, years: Ints) -> Floats:
        """Areas × years, with NaN for an area that has no figure in any year."""
        filled = self.given.reindex(range(areas)).ffill(axis=1).bfill(axis=1)
        column = (np.searchsorted(filled.columns, years, side="right") - 1).clip(0)
        births: Floats = filled.to_numpy(float)[:, column]
        return births

    def assumed(self, areas: int, years: Ints) -> Bools:
        """Which of those figures come from another year."""
        missing: Bools = self.given.reindex(range(areas), columns=years.astype(float)).isna().to_numpy(bool)
        return missing & self.yearly
