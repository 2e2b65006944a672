"""The census checks as a table of findings and as warnings, for every method that takes children ever born."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.shared.census_table import CHILDREN_OF_SEX, Counts, born_and_dead
from underfive.errors import Notice
from underfive.methods.brass.census_checks import Census, findings
from underfive.methods.stats.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Wording:
    """What was found, how each figure reads, and what to do."""

    found: str
    figure: str
    advice: str


WORDING = {
    "dead_and_surviving_swapped": Wording(
        "Most children are reported dead",
        "{value:.0%} {where}",
        "Check whether the column of dead children holds the survivors, or the other way round.",
    ),
    "women_and_children_swapped": Wording(
        "Mean parity drops steeply after the teenage years",
        "{value:.2f} {where} after {benchmark:.2f}",
        "Check whether the columns of women and of children ever born are swapped.",
    ),
    "parity_too_high": Wording(
        "Mean parity is too high to be true",
        "{value:.2f} {where}, above {benchmark:.1f}",
        "Check that codes such as 99 were not added up as children, and that every woman was counted.",
    ),
    "parity_too_low": Wording(
        "Mean parity is too low to be true",
        "{value:.2g} {where}, below {benchmark:.2g}",
        "Check that the children are all those ever born, as counts: not means, nor last year's births.",
    ),
    "childless_women_left_out": Wording(
        "Childless or unmarried women seem to be left out",
        "mean parity is {value:.2f} {where}, where it seldom passes {benchmark:.2g}",
        "Take `women` from the census's table of age and sex: too few young women bias the estimates downward.",
    ),
    "parity_falls": Wording(
        "Mean parity falls from one group to the next",
        "{value:.2f} {where} after {benchmark:.2f}",
        "Unless fertility has been rising, older women have left children out: distrust those groups' estimates.",
    ),
    "proportion_dead_falls": Wording(
        "The proportion of children dead falls from one group to the next",
        "{value:.4f} {where} after {benchmark:.4f}",
        "Unless mortality has been rising, dead children have been left out: compare the estimates with a survey's.",
    ),
    "parity_not_stated": Wording(
        "Many women have no stated parity",
        "{value:.1%} {where}",
        "They are often childless, so keep them in `women`. The option `el_badry` of `indirect` estimates how many.",
    ),
    "sex_ratio_of_births": Wording(
        "The sex ratio of children ever born is outside 1.00 to 1.08",
        "{value:.3f} sons for each daughter {where}",
        "Children of one sex may have been left out. Compare it with that of infants before estimating by sex.",
    ),
    "sex_ratio_of_deaths": Wording(
        "The proportion dead among sons is not 0.9 to 1.5 times that among daughters",
        "{value:.2f} times {where}",
        "Dead children of one sex may have been left out. Compare it with a survey before estimating by sex.",
    ),
}


@dataclass(frozen=True)
class Findings:
    """What the checks found in one table."""

    rows: pd.DataFrame
    """One for each area, sex, check and group."""
    warnings: list[Notice]
    areas: Bools
    """Which of the areas of the counts have any."""


def check_quality(counts: Counts, grouping: str = "age") -> Findings:
    """Run every check."""
    order = np.lexsort((counts.start, counts.areas.index))
    frames = []
    for finding in findings(_census(counts, order, grouping)):
        rows = order[finding.rows]
        figures = {
            "position": counts.areas.index[rows],
            "code": finding.code,
            "group": pd.Series(np.where(finding.whole_area, np.array(None), counts.labels[rows]), dtype=object),
            "value": finding.value[finding.rows],
            "benchmark": np.broadcast_to(finding.benchmark, len(order))[finding.rows],
        }
        frames.append(pd.DataFrame(figures))
    found = pd.concat(frames, ignore_index=True)
    keys = counts.areas.keys
    warnings = [notice for code, rows in found.groupby("code", sort=False) for notice in _warnings(code, rows, keys)]
    found = found.sort_values("position", kind="stable").reset_index(drop=True)
    position = found.pop("position").to_numpy()
    rows = pd.concat([keys.take(position).reset_index(drop=True), found], axis=1)
    return Findings(rows, warnings, np.isin(np.arange(len(keys)), position))


def sons_and_daughters(counts: Counts) -> dict[str, Floats]:
    """Each row's sons and daughters, born and dead: from its own columns, or from the area's rows for each sex."""
    table, sex = counts.table, counts.table["sex"]
    cells = table.groups("parent", "area", "age_group", "years_since_first_birth") if (sex != sex[0]).any() else None
    by_sex: dict[str, Floats] = {}
    for of_sex, kin in CHILDREN_OF_SEX.items():
        born, dead = born_and_dead(table, kin)
        if cells and not table.has(f"{kin}_ever_born"):
            own = np.full((2, len(cells)), np.nan)
            own[:, cells.index[sex == of_sex]] = counts.born[sex == of_sex], counts.dead[sex == of_sex]
            born, dead = own[:, cells.index]
        by_sex |= {kin: born, f"{kin}_dead": dead}
    return by_sex


def _census(counts: Counts, order: Ints, grouping: str) -> Census:
    columns = {
        "start": counts.start,
        "end": counts.end,
        "share_of_births": np.where(counts.table["sex"] == "both", 1, 0.5),
        "mean_parity": counts.mean_parity,
        "proportion_dead": counts.proportion_dead,
        "women": counts.women,
        "born": counts.born,
        "childless": counts.table.get("childless", np.nan),
        "not_stated": counts.table.get("parity_not_stated", np.nan),
        **sons_and_daughters(counts),
    }
    in_order = {name: values[order] for name, values in columns.items()}
    return Census(area=counts.areas.index[order], by_age=grouping == "age", **in_order)


def _warnings(code: str, rows: pd.DataFrame, keys: pd.DataFrame) -> list[Notice]:
    wording = WORDING[code]

    def figure(row: Any) -> str:
        where = f"at {row.group}" if row.group else "in all groups together"
        pattern = "none are daughters {where}" if np.isnan(row.value) else wording.figure
        return pattern.format(value=row.value, benchmark=row.benchmark, where=where)

    def message(position: int) -> str:
        figures = [figure(row) for row in rows[rows["position"] == position].itertuples()]
        sex = keys["sex"].iloc[position]
        whose = "" if sex == "both" or code.startswith("sex_ratio") else f" ({CHILDREN_OF_SEX[sex]})"
        return f"{wording.found}{whose}: {'; '.join(figures)}. {wording.advice}"

    return warn_areas(code, keys["area"], np.isin(np.arange(len(keys)), rows["position"]), message)
