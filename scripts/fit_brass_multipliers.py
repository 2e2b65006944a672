"""Fits our own coefficients for Brass's method: by duration of marriage, and for mothers aged 50-59.

Run `python -m scripts.fit_brass_multipliers`. It rewrites two files of constants and one example.

The recipe is Trussell's (United Nations 1983, chapter III). Model populations are worked out by month, as expected
values without sampling. Each gives the true multiplier k = q(x) / D of every group of women, and the true time t. Both
are then regressed on the parity ratios r1 and r2.

References
----------
Coale and McNeil (1972), The distribution by age of the frequency of first marriage in a female cohort, JASA 67.
Coale and Trussell (1974), Model fertility schedules, Population Index 40.
Coale and Trussell (1977), Estimating the time to which Brass estimates apply, Population Bulletin of the UN 10.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from underfive.methods import constants as published
from underfive.methods.brass.groupings import GROUPINGS
from underfive.methods.constants import FAMILIES, constants
from underfive.methods.life_tables.model_tables import CHILDHOOD_AGES, Model
from underfive.methods.stats.arrays import Floats
from underfive.resources import EXAMPLES

MONTHS = 60 * 12
EDGES = np.arange(MONTHS + 1) / 12
MIDDLES = EDGES[:-1] + 1 / 24
"""Ages, or durations, in years."""

MARRIAGES = list(product((12.0, 13.5, 15.0), (0.4, 0.65, 0.9)))
"""Coale and McNeil's first age and pace, for mean ages at marriage from 16.5 to 25."""
BIRTH_CONTROL = (0.0, 0.5, 1.0, 1.5, 2.0)
"""Coale and Trussell's m."""
MONTHS_WITHOUT_BIRTHS = (0, 9)
"""After the wedding. With 0, as many brides are pregnant as wives are."""
LEVELS = (40.0, 50.0, 60.0, 70.0)
"""Female life expectancy at birth, for the multipliers."""
LAST_LEVEL, YEARLY_GAIN = 62.5, 0.5
"""Female life expectancy at the census and its rise in each year before, for the times."""

AGES_REACHED = {"age": (1, 2, 3, 5, 10, 15, 20, 25, 30), "marriage_duration": (2, 3, 5, 10, 15, 20, 25)}
FILES = {"age": ("own-older-mothers", 7), "marriage_duration": ("own-marriage-duration", 0)}
"""Each grouping's file, and the first group that it holds."""


def first_marriages(first_age: float, pace: float) -> Floats:
    """The share of first marriages in each month of age."""
    z = (MIDDLES - first_age) / pace - 6.06
    density = np.exp(-0.174 * z - np.exp(-0.2881 * z)) * (first_age < MIDDLES) * (MIDDLES < 50)
    shares: Floats = density / density.sum()
    return shares


def marital_fertility(control: float) -> Floats:
    """A married woman's births in each month of age: a smooth curve through the five-year rates, from age 12."""
    age, n, v = constants("coale-trussell", "age n v")
    before_15 = 3 * n[0] / 2
    borne = np.concatenate([[0, 0, before_15], before_15 + np.cumsum(5 * n * np.exp(control * v))])
    return np.diff(PchipInterpolator([0, 12, *age, 50, 60], [*borne, borne[-1]])(EDGES))


def children_by_age(grouping: str, marriage: tuple[float, float], control: float, wait: int) -> Floats:
    """Each group's children ever born for each woman, by the months since their birth."""
    weddings, fertility = first_marriages(*marriage), marital_fertility(control)
    if grouping == "age":
        births, first = fertility * np.pad(np.cumsum(weddings), (wait, 0))[:MONTHS], 15 * 12
    else:
        births, first = np.correlate(fertility, weddings, "full")[MONTHS - 1 :] * (np.arange(MONTHS) >= wait), 0
    borne = np.append(0, np.cumsum(births))
    starts = first + 60 * np.arange(len(AGES_REACHED[grouping]))[:, None]
    # A child born so long ago to a woman now in the group was born while she passed through these five years.
    low, high = (np.interp(starts + end - 12 * MIDDLES, np.arange(MONTHS + 1), borne) for end in (0, 60))
    children: Floats = (high - low) / 60
    return children


def cumulative_hazards(family: str, e0: Floats) -> Floats:
    """-ln l by table and month of age. In infancy, deaths follow the power of age that keeps the table's a(0)."""
    model = Model(family, "both")
    table, childhood = model.tables(e0), model.childhood(e0)
    adult = (table.age > CHILDHOOD_AGES[-1]) & (table.age <= 60)
    hazard = -np.log(np.column_stack([1 - childhood, table.lx[:, adult]]))
    later = PchipInterpolator(np.log([*CHILDHOOD_AGES, *table.age[adult]]), hazard, axis=1)(np.log(EDGES[12:]))
    a0 = table.ax[:, :1]
    return np.column_stack([-np.log1p(-childhood[:, :1] * EDGES[:12] ** (a0 / (1 - a0))), later])


def _dead_by_month(hazard: Floats) -> Floats:
    """The share dead among children in each month of age."""
    dead = -np.expm1(-hazard)
    return (dead[..., 1:] + dead[..., :-1]) / 2


@dataclass(frozen=True)
class Mortality:
    """One family's shares dead by the children's month of age."""

    q: Floats
    """q(x) at each of `LEVELS`, for x in whole years."""
    steady: Floats
    """At each of `LEVELS`."""
    falling: Floats
    """Among children who lived through the decline."""
    past: Floats
    """Had the mortality of 0, 1, 2 … years before the census always held."""


@cache
def mortality(family: str) -> Mortality:
    """Work out the family's tables."""
    steady = cumulative_hazards(family, np.array(LEVELS))
    past = cumulative_hazards(family, LAST_LEVEL - YEARLY_GAIN * np.arange(51))
    monthly = np.diff(past, axis=1)
    lived_through = np.zeros(MONTHS + 1)
    for month in range(MONTHS):
        lived_through[month + 1 :] += np.interp(MIDDLES[: MONTHS - month], np.arange(51), monthly[:, month])
    return Mortality(-np.expm1(-steady[:, ::12]), *map(_dead_by_month, (steady, lived_through, past)))


@dataclass(frozen=True)
class Fit:
    """One family's coefficients, by group, and the largest errors that they leave in the simulated populations."""

    multiplier: Floats
    time: Floats
    multiplier_error: Floats
    """As a share of q(x)."""
    time_error: Floats
    """In years."""


@cache
def populations(grouping: str) -> tuple[Floats, Floats]:
    """1, r1 and r2 of each population, and the age distribution of each of its groups' children."""
    cases = product(MARRIAGES, BIRTH_CONTROL, MONTHS_WITHOUT_BIRTHS)
    children = np.array([children_by_age(grouping, *case) for case in cases])
    P = children.sum(axis=2)
    return np.column_stack([np.ones(len(P)), P[:, 0] / P[:, 1], P[:, 1] / P[:, 2]]), children / P[..., None]


def fit(family: str, grouping: str) -> Fit:
    """Regress the true multipliers and times on the parity ratios."""
    (ratios, children), tables = populations(grouping), mortality(family)
    k = tables.q[:, AGES_REACHED[grouping]].T / (children @ tables.steady.T)
    observed, past = (children @ tables.falling).ravel(), (children @ tables.past.T).reshape(-1, len(tables.past))
    # An estimate refers to the time whose mortality, had it always held, would give the observed proportion dead.
    t = np.reshape([np.interp(D, row, range(len(row))) for D, row in zip(observed, past, strict=True)], k.shape[:2])
    multiplier, time = (np.linalg.lstsq(ratios, truth)[0] for truth in (k.mean(axis=2), t))
    errors = np.abs((ratios @ multiplier)[..., None] / k - 1).max(axis=(0, 2)), np.abs(ratios @ time - t).max(axis=0)
    return Fit(multiplier.T, time.T, *errors)


def table_text(grouping: str, families: Sequence[str] = FAMILIES) -> str:
    """The contents of a grouping's file."""
    lines = [
        "# Source: our own fit to simulated populations, by scripts/fit_brass_multipliers.py. Not those of Manual X.",
        "# With r1 and r2 the parity ratios: multiplier = a + b r1 + c r2; years before the survey = e + f r1 + g r2.",
        "family,group,x,a,b,c,e,f,g",
    ]
    for family in families:
        found = fit(family, grouping)
        rows = zip(GROUPINGS[grouping].groups, AGES_REACHED[grouping], found.multiplier, found.time, strict=True)
        for group, x, k, t in list(rows)[FILES[grouping][1] :]:
            lines.append(",".join([family, group, str(x), *(f"{value:.4f}" for value in (*k, *t))]))
    return "\n".join(lines) + "\n"


def example_text() -> str:
    """A request by duration of marriage: 10,000 women in each group, under steady West mortality with e0 = 60."""
    children = 10_000 * children_by_age("marriage_duration", (13.5, 0.65), 0.5, 9)
    counts = zip(children.sum(axis=1), children @ mortality("west").steady[LEVELS.index(60)], strict=True)
    rows = [
        {
            "years_since_first_marriage": group,
            "women": 10_000,
            "children_ever_born": round(born),
            "children_dead": round(dead),
        }
        for group, (born, dead) in zip(GROUPINGS["marriage_duration"].groups, counts, strict=True)
    ]
    lines = ",\n".join(f"    {json.dumps(row)}" for row in rows)
    return f'{{\n  "data": [\n{lines}\n  ],\n  "grouping": "marriage_duration",\n  "survey_date": 2020.5\n}}\n'


def main() -> None:
    """Write the files, and print each group's largest error over all families and populations."""
    (EXAMPLES / "indirect-simulated-marriage.json").write_text(example_text())
    for grouping, (file, _) in FILES.items():
        (Path(published.__file__).parent / "data" / f"{file}.csv").write_text(table_text(grouping))
        fits, ratios = [fit(family, grouping) for family in FAMILIES], populations(grouping)[0][:, 1:]
        print(f"By {grouping}: r1 and r2 from {ratios.min(axis=0).round(2)} to {ratios.max(axis=0).round(2)}")
        print("  q(x), %:", (100 * np.max([found.multiplier_error for found in fits], axis=0)).round(1))
        print("  time, years:", np.max([found.time_error for found in fits], axis=0).round(1))


if __name__ == "__main__":
    main()
