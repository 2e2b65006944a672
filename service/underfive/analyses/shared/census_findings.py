"""The census checks as a table of findings and as warnings, for every method that takes children ever born."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.shared.census_table import CHILDREN_OF_SEX, GROUP_COLUMN, Counts, born_and_dead
from underfive.errors import Notice
from underfive.methods.brass.census_checks import Census, findings
from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.vocabulary.messages import Message, joined, msg, number


@dataclass(frozen=True)
class Wording:
    """What was found, how each figure and the one that it was held against are written, and what to do."""

    found: Message
    figure: Callable[[float, float], Message]
    advice: Message


def _after(spec: str) -> Callable[[float, float], Message]:
    return lambda value, before: msg("{value}, after {before}", value=number(value, spec), before=number(before, spec))


def _against_limit(value: float, limit: float) -> Message:
    return msg("{value:.3g}, where the limit is {limit:.2g}", value=value, limit=limit)


def _alone(spec: str) -> Callable[[float, float], Message]:
    return lambda value, _: msg("no daughters") if np.isnan(value) else number(value, spec)


WORDING = {
    "dead_and_surviving_swapped": Wording(
        msg("Most children are reported dead."),
        _alone(".0%"),
        msg("Check whether the columns of dead and surviving children are swapped."),
    ),
    "women_and_children_swapped": Wording(
        msg("The mean number of children falls steeply after age 19."),
        _after(".2f"),
        msg("Check whether the columns of women and of children ever born are swapped."),
    ),
    "parity_too_high": Wording(
        msg("The mean number of children is too high to be true."),
        _against_limit,
        msg("Check that codes such as 99 were not added up as children, and that every woman was counted."),
    ),
    "parity_too_low": Wording(
        msg("The mean number of children is too low to be true."),
        _against_limit,
        msg("Check that the column counts all children ever born. It must not hold means or last year's births."),
    ),
    "childless_women_left_out": Wording(
        msg("Childless or unmarried women seem to be left out."),
        lambda value, _: msg("{value:.2f} children for each woman", value=value),
        msg("This makes the estimates too low. Take the number of women from the census table of age and sex."),
    ),
    "parity_falls": Wording(
        msg("The mean number of children falls from one group of women to the next."),
        _after(".2f"),
        msg("Unless fertility has risen, older women did not report all their children. Use their figures with care."),
    ),
    "proportion_dead_falls": Wording(
        msg("The proportion of children dead falls from one group of women to the next."),
        _after(".4f"),
        msg("Unless mortality has risen, some dead children were not reported. Compare the estimates with a survey."),
    ),
    "parity_not_stated": Wording(
        msg("For many women, the number of children is not stated."),
        _alone(".1%"),
        msg("Such women are often childless, so count them among the women. The option el_badry estimates how many."),
    ),
    "sex_ratio_of_births": Wording(
        msg("The number of sons born for each daughter is outside the usual range of 1.00 to 1.08."),
        _alone(".3f"),
        msg("Children of one sex may have been left out. Check this before you estimate mortality by sex."),
    ),
    "sex_ratio_of_deaths": Wording(
        msg("The proportion dead among sons is outside the usual range of 0.9 to 1.5 times that among daughters."),
        _alone(".2f"),
        msg("Children of one sex may have been left out. Check this before you estimate mortality by sex."),
    ),
}
_ONE_SEX = {"male": msg("This concerns sons."), "female": msg("This concerns daughters.")}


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
    cells = table.groups("parent", "area", *GROUP_COLUMN.values()) if (sex != sex[0]).any() else None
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

    def figure(row: Any) -> Message:
        found = wording.figure(row.value, row.benchmark)
        if row.group:
            return msg("Group {group}: {figure}.", group=row.group, figure=found)
        return msg("All groups together: {figure}.", figure=found)

    def message(position: int) -> Message:
        figures = [figure(row) for row in rows[rows["position"] == position].itertuples()]
        whose = "" if code.startswith("sex_ratio") else _ONE_SEX.get(keys["sex"].iloc[position], "")
        return joined([wording.found, whose, *figures, wording.advice])

    return warn_areas(code, keys["area"], np.isin(np.arange(len(keys)), rows["position"]), message)
