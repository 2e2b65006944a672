"""An order that does not depend on the user's, so that random numbers fall to the same areas in any order of rows."""

import numpy as np
import pandas as pd

from underfive.methods.stats.arrays import Ints


def sorted_places(rows: pd.DataFrame) -> Ints:
    """Each row's position when the rows are sorted by what identifies them."""
    keys = [name for name in ("parent", "area", "sex", "indicator", "period", "date") if name in rows]
    return np.argsort(np.lexsort([pd.factorize(rows[name], sort=True)[0] for name in reversed(keys)]))
