"""Areas whose sample is too small for birth histories."""

import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.errors import Notice
from underfive.methods.stats.arrays import Bools, Floats
from underfive.vocabulary.messages import joined, msg

FEW_WOMEN = 100
SIZE_FLAGS = ("few_women", "single_cluster")


def few_women(areas: pd.Series, women: Floats, guessed: bool = False) -> tuple[Bools, list[Notice]]:
    """Which areas have too few women, and warnings for them."""
    few = women < FEW_WOMEN
    advice = msg(
        "With fewer than {least} women, rates tend to be too low, and with 50 women they are wrong by a third on "
        "average (Dwyer-Lindgren 2012). Combine areas or surveys, or smooth the rates with a model.",
        least=FEW_WOMEN,
    )

    def message(at: int) -> str:
        size = (
            msg("The sample has about {women:,.0f} women.", women=women[at])
            if guessed
            else msg("The sample has {women:,.0f} women.", women=women[at])
        )
        return joined([size, advice])

    return few, warn_areas("few_women", areas, few, message)
