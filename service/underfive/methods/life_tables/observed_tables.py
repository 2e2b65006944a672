"""Life tables from observed rates or probabilities, and their sampling error. Symbols are those of `life_table`.

References: United Nations (1982), p. 31; Chiang (1968); Silcocks, Jenner and Reza (2001).
"""

from dataclasses import dataclass

import numpy as np

from underfive.methods.life_tables import years_lived
from underfive.methods.life_tables.life_table import LifeTable, death_rate, probability_of_dying
from underfive.methods.life_tables.model_tables import Model
from underfive.methods.life_tables.old_age import FITTED, can_extrapolate, extrapolated_expectancy
from underfive.methods.stats.arrays import Bools, Floats, ratio
from underfive.methods.stats.intervals import Uncertain, poisson_sum

YOUNGEST_OPEN_AGE = 60
"""Below this, 1/m of the open group reflects the population's ages more than its mortality."""


@dataclass(frozen=True)
class Rules:
    """The choices that tables can differ in."""

    sex: str = "both"
    ax_method: str = "greville"
    a0_method: str = "coale_demeny"
    closure: str = "reciprocal"


@dataclass(frozen=True)
class Observed:
    """Tables, and where they depart from their rules."""

    table: LifeTable
    a_replaced: Bools
    """The closed groups whose a is that of a constant hazard, as the rule gave none or an impossible one."""
    extrapolated: Bools
    """The tables that were closed by extrapolation."""


def observed_tables(age: Floats, m: Floats, q: Floats, a: Floats, rules: Rules) -> Observed:
    """Tables from m, or from q in the groups where m is NaN. a is NaN where the rules are to supply it.

    All three have a column for the open group. Its a serves as its life expectancy only if it has no m. Ages and a are
    in years, m is per person-year and q is a proportion. The rules are those of MORTPAK's LIFTB (United Nations 1982),
    with two additions of ours: the a of a constant hazard where a rule fails, and the a of a first group such as 0-4.
    """
    n, given = np.diff(age), a[:, :-1]
    from_q = np.isnan(m[:, :-1])
    closed_m = np.where(from_q, death_rate(q[:, :-1], n / 2, n), m[:, :-1])
    closed_a = years_lived.sound(n / 2, closed_m, n)
    for _ in range(years_lived.LIFTB_PASSES):
        closed_q = np.where(from_q, q[:, :-1], probability_of_dying(closed_m, closed_a, n))
        by_rule = _by_rule(age, closed_m, closed_q, from_q, rules)
        checked = np.where(age[:-1] < 5, by_rule, years_lived.sound(by_rule, closed_m, n))
        wanted = np.where(np.isnan(given), checked, given)
        possible = from_q | (wanted * closed_m < 1)
        previous, closed_a = closed_a, np.where(possible, wanted, years_lived.constant_hazard(closed_m, n))
        closed_m = np.where(from_q, death_rate(closed_q, closed_a, n), closed_m)
        if np.allclose(closed_a, previous, rtol=1e-9, equal_nan=True):
            break
    closed_q = np.where(from_q, q[:, :-1], np.minimum(probability_of_dying(closed_m, closed_a, n), 1))
    replaced = (closed_a != np.where(np.isnan(given), by_rule, given)) & (closed_m > 0)
    reciprocal = np.where(np.isnan(m[:, -1]), a[:, -1], ratio(1, m[:, -1]))
    wants_curve = (np.isnan(m[:, -1]) & np.isnan(a[:, -1])) | (rules.closure == "extrapolated")
    curve = np.full(len(m), np.nan)
    if can_extrapolate(age):
        curve[wants_curve] = extrapolated_expectancy(closed_q[wants_curve], closed_a[wants_curve])
    expectancy = np.where(np.isnan(curve), reciprocal if age[-1] >= YOUNGEST_OPEN_AGE else np.nan, curve)
    return Observed(LifeTable.closed(age, closed_q, closed_a, expectancy), replaced, ~np.isnan(curve))


def _by_rule(age: Floats, m: Floats, q: Floats, from_q: Bools, rules: Rules) -> Floats:
    n = np.diff(age)
    a = np.tile(n / 2, (len(m), 1))
    if rules.ax_method == "greville" and len(n) >= 3:
        curved = years_lived.greville(m, age)
        if from_q[:, 1:].any():
            curved = np.where(from_q, years_lived.greville_with_floors(m, age), curved)
        a = np.where(age[:-1] >= years_lived.GREVILLE_FROM_AGE, curved, a)
    elif rules.ax_method == "keyfitz":
        a = np.where(age[:-1] >= 5, years_lived.keyfitz(q, age), a)
    if age[0] == 0 and n[0] == 1:
        a[:, 0] = _infant(m[:, 0], q[:, 0], from_q[:, 0], rules)
        if len(n) > 1 and n[1] == 4:
            a[:, 1] = np.nan_to_num(years_lived.coale_demeny(q[:, 0], "a1", rules.sex), nan=2)
    elif age[0] == 0:
        a[:, 0] = _from_birth(m[:, 0], age[1], rules.sex)
    return a


def _infant(m0: Floats, q0: Floats, from_q: Bools, rules: Rules) -> Floats:
    if rules.a0_method == "andreev_kingkade":
        by_q, by_m = (years_lived.andreev_kingkade(x, given, rules.sex) for x, given in ((q0, "q0"), (m0, "m0")))
    else:
        by_q, by_m = years_lived.coale_demeny(q0, "a0", rules.sex), years_lived.coale_demeny_a0_from_rate(m0, rules.sex)
    return np.where(from_q, by_q, by_m)


def _from_birth(m: Floats, width: float, sex: str) -> Floats:
    """a of a first group wider than infancy, such as 0-4: that of the West table with the same rate there."""
    model = Model("west", sex)
    west = model.tables(np.linspace(80, 20, 25))
    end = int(np.searchsorted(west.age, min(width, 80)))
    lived, died = west.Lx[:, :end].sum(axis=1), 1 - west.lx[:, end]
    a: Floats = np.minimum(np.interp(m, died / lived, (lived - west.age[end] * (1 - died)) / died), width / 2)
    return a


def expectancy_variance(observed: Observed, deaths: Floats) -> Floats:
    """Chiang's variance of e(x), with the open group's term 1 / (D m²).

    An extrapolated closure has no such term: its error comes from the six q that the curve is fitted to.
    """
    table = observed.table
    q_variance = np.where(deaths == 0, 0, ratio(table.qx**2 * (1 - table.qx), deaths))
    variance = np.empty(deaths.shape)
    variance[:, -1] = np.where(observed.extrapolated, 0, ratio(table.ax[:, -1] ** 2, deaths[:, -1]))
    effect = table.n[:-1] - table.ax[:, :-1] + table.ex[:, 1:]  # the fall in e(x) for each unit of q(x)
    for group in reversed(range(len(table.age) - 1)):
        own = effect[:, group] ** 2 * q_variance[:, group]
        variance[:, group] = own + (1 - table.qx[:, group]) ** 2 * variance[:, group + 1]
    if (rows := observed.extrapolated).any():
        part = LifeTable(table.age, table.qx[rows], table.ax[rows])
        variance[rows] += _curve_variance(part, effect[rows], q_variance[rows])
    return variance


def _curve_variance(table: LifeTable, effect: Floats, q_variance: Floats) -> Floats:
    """What the extrapolation adds to the variance of e(x), by the delta method with each fitted q nudged in turn."""
    q, a, groups = table.qx[:, :-1], table.ax[:, :-1], np.arange(len(table.age))
    reaches_open = ratio(table.lx[:, -1:], table.lx)
    added = np.zeros(table.qx.shape)
    for group in groups[-1 - FITTED : -1]:
        nudged, step = q.copy(), 1e-3 * q[:, group] * (1 - q[:, group])
        nudged[:, group] += step
        by_curve = reaches_open * np.nan_to_num((table.ax[:, -1] - extrapolated_expectancy(nudged, a)) / step)[:, None]
        direct = (groups <= group) * ratio(table.lx[:, [group]], table.lx) * effect[:, [group]]
        added += by_curve * (by_curve + 2 * direct) * q_variance[:, [group]]
    return added


def dying_within(q: Floats, deaths: Floats, hazard_per_death: Floats, confidence: float) -> Uncertain:
    """The probability of dying in some consecutive groups, with limits that hold for few deaths or none.

    The groups' summed hazard is a weighted sum of Poisson counts. `hazard_per_death` weighs a group without deaths.
    """
    hazard = -np.log1p(-np.minimum(q, 1 - 1e-12))
    total = poisson_sum(deaths, np.where(deaths > 0, ratio(hazard, deaths), hazard_per_death), confidence)
    alive = np.prod(1 - q, axis=1)
    upper = np.maximum(-np.expm1(-total.upper), 1 - alive)
    return Uncertain(1 - alive, alive * total.se, np.minimum(-np.expm1(-total.lower), 1 - alive), upper)
