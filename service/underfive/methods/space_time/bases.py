"""Time bases: one row for each time, one column for each effect. Times are years, a whole number being a mid-year."""

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from underfive.methods.stats.arrays import Floats, Ints

DECADE = 10.0
PROJECTED_PACE = 0.5


def linear(time: Floats, first: int, last: int) -> Floats:
    """The level in the middle of the years, and the change in a decade."""
    return np.column_stack([np.ones_like(time), (time - (first + last) / 2) / DECADE])


def periods(time: Floats, first: int, last: int, length: int) -> Floats:
    """Indicators of periods of `length` calendar years from `first`. Left-over years join the last period."""
    count = max((last - first + 1) // length, 1)
    period = np.clip((time + 0.5 - first) // length, 0, count - 1).astype(np.intp)
    return np.eye(count)[period]


def natural_spline(time: Floats, first: int, last: int, spacing: int) -> Floats:
    """The natural cubic spline of R's `ns(intercept = TRUE)`, with inner knots every `spacing` years from `first`.

    Each column gets its own variances, so the fit depends on this very basis and not only on its span.
    """
    knots = np.concatenate([[first] * 3, np.arange(first, last, spacing), [last] * 4]).astype(float)
    splines = BSpline(knots, np.eye(len(knots) - 4), 3)
    inside = np.clip(time, first, last)
    values = splines(inside) + (time - inside)[:, None] * splines(inside, nu=1)
    rotation = np.linalg.qr(splines([first, last], nu=2).T, mode="complete").Q
    basis: Floats = values @ rotation[:, 2:]
    return basis


def curves(time: Floats, first: int, last: int, count: int) -> Floats:
    """The `count` smoothest curves of a second-order random walk over the years of data, `first` to `last`.

    They are the eigenvectors of its penalty over the roots of their eigenvalues, scaled so that the smoothest has a
    mean square of one. Beyond the data they run straight on, and one more column for each side holds what the walk
    may do there. The fit within the data is thus the same however far it is projected.
    """
    years = np.arange(first, last + 1)
    if len(years) < 3:
        return np.empty((len(time), 0))
    difference = np.diff(np.eye(len(years)), 2, axis=0)
    eigenvalues, eigenvectors = np.linalg.eigh(difference.T @ difference)
    kept = slice(2, 2 + count)
    on_years = eigenvectors[:, kept] / np.sqrt(eigenvalues[kept])
    left = np.clip(np.floor(time - first).astype(np.intp), 0, len(years) - 2)
    share = (time - years[left])[:, None]
    columns = [(1 - share) * on_years[left] + share * on_years[left + 1]]
    for beyond in (np.maximum(first - time, 0), np.maximum(time - last, 0)):
        if beyond.any():
            columns.append(np.sqrt(beyond * (beyond + 1) * (2 * beyond + 1) / 6))
    basis: Floats = np.column_stack(columns) * np.sqrt(len(years) * eigenvalues[2])
    return basis


def single_years(time: Floats) -> Floats:
    """Indicators of the calendar years that hold the times."""
    years, year = np.unique(np.floor(time + 0.5), return_inverse=True)
    return np.eye(len(years))[year]


def hats(time: Floats, first: float, last: float, spacing: float) -> Floats:
    """Straight lines between evenly spaced knots from `first` to `last`: each column is 1 at its own knot."""
    knots = np.linspace(first, last, round((last - first) / spacing) + 1)
    return np.column_stack([np.interp(time, knots, unit) for unit in np.eye(len(knots))])


def damped(time: Floats, first: float, last: float) -> Floats:
    """The times at which to read a straight trend, so that it runs on at a share of its pace beyond the data."""
    inside = np.clip(time, first, last)
    return inside + PROJECTED_PACE * (time - inside)


def within_spans(time: Floats, span: Floats) -> tuple[Floats, Ints]:
    """Evenly spaced times, about one a year, that stand for each span; and where each span's times begin."""
    count = np.ceil(span - 1e-9).clip(1).astype(np.intp)
    start, line = np.cumsum(count) - count, np.repeat(np.arange(len(time)), count)
    return time[line] + span[line] * ((np.arange(len(line)) - start[line] + 0.5) / count[line] - 0.5), start


def year_shares(date: Floats, span: Floats, years: Ints) -> sparse.csc_array:
    """Rows × calendar years: the share of each row's span that lies in each year. Without a span, all lies in one."""
    start, length = np.where(np.isnan(span), np.floor(date), date - span / 2), np.nan_to_num(span, nan=1)
    columns = [np.minimum(start + length, year + 1) - np.maximum(start, year) for year in years]
    return sparse.hstack(
        [sparse.csc_array(np.where(inside > 1e-6, inside / length, 0)[:, None]) for inside in columns], "csc"
    )
