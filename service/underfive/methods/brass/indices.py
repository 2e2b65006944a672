"""From each group's q(x) to 1q0, 4q1, 5q0 and e0, and from those to one headline figure.

References: United Nations (1990), Step-by-step Guide to the Estimation of Child Mortality; Hill (2013).
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from underfive.methods.brass.probabilities import DatedProbabilities
from underfive.methods.constants import COALE_DEMENY, constants, shares_at_birth
from underfive.methods.life_tables.life_table import child_mortality
from underfive.methods.life_tables.model_tables import CHILDHOOD_AGES, Model
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio
from underfive.methods.stats.intervals import Uncertain, weighted_sum

_AGE_1, _AGE_5 = CHILDHOOD_AGES.index(1), CHILDHOOD_AGES.index(5)


@dataclass(frozen=True)
class Indices:
    """`imr`, `cmr` and `u5mr` as proportions and perhaps `e0`, by area and group.

    Where q(x) is zero or beyond the tables, `found` is false and the index is not to be reported. It is still
    continued there, along straight lines to 0 and 1, because confidence limits reach that far.
    """

    by_name: dict[str, Uncertain]
    found: Bools
    extrapolated: Bools
    """Where the matching table is past the published ones, though the family's equations reach it."""


def convert(
    brass: DatedProbabilities, family: str, sexes: NDArray[np.object_], conversion: str, sex_ratio: float
) -> Indices:
    """Each area's indices, from the tables of its sex, by the `matched` or the `logit` conversion.

    The rates are proportions, and e0 is in years. `matched` is that of United Nations (1990), `logit` of Hill (2013).
    The sources give no limits: ours are those of q(x), converted in the same way.
    """
    q = np.array([brass.q.value, brass.q.lower, brass.q.upper])
    columns = np.searchsorted(CHILDHOOD_AGES, brass.x)
    q1, q5, e0 = np.empty((3, *q.shape))
    extrapolated = np.zeros(q[0].shape, bool)
    distinct = set(sexes)
    for sex in distinct:
        rows = sexes == sex if len(distinct) > 1 else slice(None)
        if conversion == "logit":
            q1[:, rows], q5[:, rows] = _relational_logit(q[:, rows], columns, family, sex)
        else:
            tables = _levels(Model(family, sex, sex_ratio=sex_ratio))
            q1[:, rows], q5[:, rows], e0[:, rows] = _matched(q[:, rows], columns, tables)
            lowest, highest = tables.published[:, columns]
            extrapolated[rows] = (q[0, rows] < lowest) | (q[0, rows] > highest)
    indices = {"imr": q1, "cmr": child_mortality(q1, q5), "u5mr": q5}
    if conversion == "matched":
        indices["e0"] = e0[[0, 2, 1]]  # the higher q, the lower e0
    found = ~np.isnan(e0[0]) if conversion == "matched" else q[0] > 0
    per_margin = ratio(brass.q.se, brass.q.upper - brass.q.lower)  # an index's error is q's, times its slope
    by_name = {name: Uncertain(v, per_margin * (up - low), low, up) for name, (v, low, up) in indices.items()}
    return Indices(by_name, found, found & extrapolated)


@dataclass(frozen=True)
class _Levels:
    """A family's tables, a level or a year of e0 apart, from the lowest mortality up, and the lines that join them."""

    dying: Floats
    """Q(x), by age and table."""
    intercept: Floats
    slope: Floats
    """Of 1q0, 5q0 and e0 against Q(x): by index, age and step. The first step starts at 0 and the last ends at 1."""
    published: Floats
    """The lowest and the highest Q(x) that were published, by age."""


@lru_cache(maxsize=256)
def _levels(model: Model) -> _Levels:
    top = model.span[1]
    if model.family in COALE_DEMENY:
        levels = model.at_level(np.arange(1.0, 26))
        position = np.concatenate([levels, np.linspace(levels[-1], top, 17)[1:]])[::-1]
    else:
        position = np.append(np.arange(20, top), top)[::-1]
    dying = model.childhood(position).T.copy()
    continued = np.pad(dying, ((0, 0), (1, 1)), constant_values=(0, 1))
    e0 = np.pad(model.tables(position).ex[:, 0], 1, constant_values=np.nan)
    index = np.array([continued[_AGE_1], continued[_AGE_5], e0])[:, None]
    slope = np.diff(index) / np.diff(continued)
    published = dying.T[~model.beyond_print(position)][[0, -1]]
    return _Levels(dying, index[..., :-1] - slope * continued[:, :-1], slope, published)


def _matched(q: Floats, columns: Ints, tables: _Levels) -> Floats:
    """1q0, 5q0 and e0, interpolated linearly in q(x) between the two tables on either side of it.

    It goes group by group, so that the arrays stay in the processor's cache.
    """
    indices = np.empty((3, len(columns), *q.shape[:-1]))
    for group, column in enumerate(columns):
        estimate = np.ascontiguousarray(q[..., group])
        step = np.searchsorted(tables.dying[column], estimate)
        for index, intercept, slope in zip(indices, tables.intercept[:, column], tables.slope[:, column], strict=True):
            index[group] = intercept[step] + slope[step] * estimate
    return np.moveaxis(indices, 1, -1)


def _relational_logit(q: Floats, columns: Ints, family: str, sex: str) -> tuple[Floats, Floats]:
    """1q0 and 5q0, once the logits of the family's table with e0 = 60 are shifted to pass through q(x)."""
    standard = logit_standard(family, sex)
    alpha = logit(q) / 2 - standard[columns]
    return expit(2 * (alpha + standard[_AGE_1])), expit(2 * (alpha + standard[_AGE_5]))


@cache
def logit_standard(family: str, sex: str) -> Floats:
    """Half the log odds of dying by each of `CHILDHOOD_AGES` at e0 = 60.

    Hill (2013) stops at age 20. We continue his standards with the steps of our own table from there.
    """
    printed = [f"y{age}" for age in CHILDHOOD_AGES if age <= 20]
    standard = constants("logit-standards", " ".join(printed), family=family, sex=sex)[:, 0]
    halves = [share * Model(family, one).childhood(np.array([60.0]))[0] for one, share in shares_at_birth(sex).items()]
    own = logit(np.sum(halves, axis=0))[len(printed) - 1 :] / 2
    return np.append(standard, standard[-1] + own[1:] - own[0])


def interpolated(dates: Floats, values: Floats, wanted: Floats) -> Floats:
    """Each row's series, read at one date along the straight lines between its points. NaN outside its dates."""
    share = ratio(dates[:, :-1] - wanted[:, None], dates[:, :-1] - dates[:, 1:])
    between = np.where((share >= 0) & (share <= 1), values[:, :-1] + share * np.diff(values), np.nan)
    found: Floats = between[np.arange(len(wanted)), (~np.isnan(between)).argmax(axis=1)]
    return found


def mean_weights(years_before: Floats) -> Floats:
    """Weights for the plain mean of some groups."""
    return np.full(years_before.shape, 1 / years_before.shape[1])


def trend_weights(years_before: Floats, read_at: Floats) -> Floats:
    """Weights that give the least-squares line through some groups' values, read at another time."""
    centre = years_before.mean(axis=1, keepdims=True)
    offset = years_before - centre
    slope = ratio(offset, (offset**2).sum(axis=1, keepdims=True))
    weights: Floats = mean_weights(offset) + (read_at[:, None] - centre) * slope
    return weights


def headline(index: Uncertain, groups: list[int], weights: Floats, on_logits: bool, confidence: float) -> Uncertain:
    """A weighted sum of some groups' index, or of its logits. The groups' children differ, so they are independent."""
    value, se, lower, upper = (part[:, groups] for part in index.parts())
    if not on_logits:
        return weighted_sum(Uncertain(value, se, lower, upper), weights)
    # A group without deaths has no logit, and the line no lower limit but zero. For the upper limit the group stands
    # at half a death, as in the empirical logit, with the margin up to its own limit of −ln(tail) deaths on both sides.
    no_deaths, half_death = value == 0, min(0.5 / -np.log((1 - confidence) / 2), 1)
    value = np.where(no_deaths, half_death * upper, value)
    lower = np.where(no_deaths, half_death * value, lower)
    terms = Uncertain(logit(value), se / (value * (1 - value)), logit(np.maximum(lower, value / 1e6)), logit(upper))
    total = weighted_sum(terms, weights)
    p = expit(total.value)
    lower = expit(total.lower) * ~no_deaths.any(axis=1)
    return Uncertain(p, total.se * p * (1 - p), lower, expit(total.upper))
