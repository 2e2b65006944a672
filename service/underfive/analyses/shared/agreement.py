"""How well two sets of estimates agree, as `comparison` and `sub-area` report it."""

from underfive.analyses.core import Record


class Agreement(Record):
    """How well two sets of estimates agree."""

    sex: str
    """`male`, `female` or `both`."""
    indicator: str
    """What is compared."""
    pairs: int
    """How many estimates line up."""
    mean_difference: float | None
    """The mean difference, per 1,000."""
    mean_absolute_difference: float | None
    """The mean of its size, per 1,000."""
    pearson: float | None
    """The correlation of the values, from -1 to 1. Null with fewer than three pairs, or if one side is constant."""
    spearman: float | None
    """The correlation of their ranks, from -1 to 1."""
