"""Areas whose sample is too small for birth histories."""

import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.errors import Notice
from underfive.methods.stats.arrays import Bools, Floats

FEW_WOMEN = 100
SIZE_FLAGS = ("few_women", "single_cluster")


def few_women(areas: pd.Series, women: Floats, guessed: bool = False) -> tuple[Bools, list[Notice]]:
    """Which areas have too few women, and warnings for them."""
    few = women < FEW_WOMEN
    return few, warn_areas(
        "few_women",
        areas,
        few,
        lambda at: (
            f"The sample has {'about ' if guessed else ''}{women[at]:.0f} women. Under {FEW_WOMEN}, Dwyer-Lindgren "
            "(2012) found rates biased downward, and off by a third on average at 50 women. Pool areas or surveys, "
            "or smooth with space-time."
        ),
    )
