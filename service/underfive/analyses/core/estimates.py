"""Building the `estimates` table, flags and warnings from arrays."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from underfive.errors import Notice, listing
from underfive.methods.stats.arrays import Bools
from underfive.vocabulary.messages import msg

AREAS_WARNED_SINGLY = 20


def estimate_rows(
    keys: pd.DataFrame,
    indicator: ArrayLike,
    value: ArrayLike,
    *,
    se: ArrayLike = np.nan,
    lower: ArrayLike = np.nan,
    upper: ArrayLike = np.nan,
    date: ArrayLike | None = None,
    flags: Mapping[str, ArrayLike] | None = None,
) -> pd.DataFrame:
    """One estimate for each row of `keys`, in the units of the result: per 1,000, or years.

    `keys` has `area`, and any of `parent`, `sex`, `period`, `date` and `year`. A year alone stands for its middle.
    """
    rows = keys[[name for name in ("area", "parent", "sex", "period") if name in keys]].reset_index(drop=True)
    dates = np.asarray(keys.get("date", np.nan) if date is None else date, float)
    dates = np.where(np.isnan(dates), np.asarray(keys.get("year", np.nan), float) + 0.5, dates)
    numbers = {"value": value, "se": se, "lower": lower, "upper": upper, "date": dates, "year": np.floor(dates)}
    return rows.assign(
        indicator=pd.Series(np.broadcast_to(np.asarray(indicator, object), len(rows)), dtype=object),
        **{name: np.broadcast_to(np.asarray(column, float), len(rows)) for name, column in numbers.items()},
        flags=flag_lists(len(rows), flags or {}),
    )


def by_area(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Weave tables that have the same rows in the same order, such as one for each indicator, row by row."""
    order = np.arange(len(frames) * len(frames[0])).reshape(len(frames), -1).T.ravel()
    return pd.concat(frames, ignore_index=True).take(order).reset_index(drop=True)


def flag_lists(rows: int, flags: Mapping[str, ArrayLike]) -> NDArray[np.object_]:
    """Each row's flags as a tuple, from a mask for each flag."""
    pattern = np.zeros(rows, np.int64)
    for bit, mask in enumerate(flags.values()):
        pattern |= np.asarray(mask, bool).astype(np.int64) << bit
    codes, distinct = pd.factorize(pattern)
    tuples = (tuple(flag for bit, flag in enumerate(flags) if bits >> bit & 1) for bits in distinct)
    lists: NDArray[np.object_] = np.fromiter(tuples, object, len(distinct))[codes]
    return lists


def warn_areas(
    code: str, areas: NDArray[Any] | pd.Series, found: Bools, message: str | Callable[[int], str]
) -> list[Notice]:
    """A warning for each of the first areas in a mask, and one for the rest. A callable gets the area's position."""
    names, positions = np.asarray(areas, object), np.flatnonzero(found)
    singly, rest = positions[:AREAS_WARNED_SINGLY], positions[AREAS_WARNED_SINGLY:]
    notices = [Notice(code, message(at) if callable(message) else message, names[at]) for at in singly]
    if len(rest):
        notices.append(Notice(code, msg("The same is true for {areas}.", areas=listing(names[rest].tolist()))))
    return notices
