"""The table of children ever born and dead that `indirect`, `data-quality` and `sub-area` take."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.analyses.core import warn_areas
from underfive.errors import Notice
from underfive.methods.stats.arrays import Floats, ratio
from underfive.tables.cells.ages import age_bounds
from underfive.tables.schema.columns import Age, Cells, Date, Number, figure
from underfive.tables.schema.common import (
    AGE_GROUP,
    CHILDREN_DEAD,
    CHILDREN_EVER_BORN,
    CHILDREN_SURVIVING,
    OPTIONAL_AREA,
    PARENT,
    SEX,
)
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import msg

GROUP_COLUMN = {
    "age": "age_group",
    "time_since_first_birth": "years_since_first_birth",
    "marriage_duration": "years_since_first_marriage",
}
WOMEN_COLUMN = {"age": "women", "time_since_first_birth": "mothers", "marriage_duration": "women"}
CHILDREN_OF_SEX = {"male": "sons", "female": "daughters"}

FURTHER_COLUMNS = [
    Number(name, description, required=False, blank=True)
    for name, description in {
        "births_last_year": "Births to these women in the last year, for the mean age at maternity.",
        "childless": "Those of the women who were recorded as having had no child.",
        "parity_not_stated": "Those of the women whose number of children is not known.",
        "sons_ever_born": "Sons ever born alive.",
        "sons_dead": "Sons who have died.",
        "sons_surviving": "Sons still alive, in place of `sons_dead`.",
        "daughters_ever_born": "Daughters ever born alive.",
        "daughters_dead": "Daughters who have died.",
        "daughters_surviving": "Daughters still alive, in place of `daughters_dead`.",
    }.items()
]


@dataclass(frozen=True)
class _CensusDate(Date):
    """A date that is missing, and no fault, where it cannot be read: the estimates do not need it."""

    def read(self, cells: pd.Series) -> Cells:
        return replace(super().read(cells), problems=[])


CENSUS_TIMES = [
    _CensusDate(name, description, required=False, blank=True)
    for name, description in {
        "date": "When the women were interviewed, in place of the option `survey_date`.",
        "year": "The year of the interviews, which stands for its middle.",
    }.items()
]
LONGEST_FIELDWORK = 2.0
"""Years. Dates further apart belong to different censuses."""


def check_counts(table: Table) -> None:
    """Refuse counts that contradict each other."""
    born = table.get("children_ever_born", np.nan)
    for women in dict.fromkeys(WOMEN_COLUMN.values()):
        message = msg("There are children, but {column} is 0. Check the order of the columns.", column=women)
        table.refuse((table.get(women, np.nan) == 0) & (born > 0), "impossible_count", women, message)
    for whole, *parts in (
        ("sons_ever_born", "sons_dead", "sons_surviving"),
        ("daughters_ever_born", "daughters_dead", "daughters_surviving"),
        ("children_ever_born", "sons_ever_born", "daughters_ever_born"),
        ("women", "childless", "parity_not_stated"),
    ):
        _refuse_excess(table, [part for part in parts if table.has(part)], whole)


def _refuse_excess(table: Table, parts: list[str], whole: str) -> None:
    if not parts:
        return
    total, limit = np.sum([table.get(part, 0.0) for part in parts], axis=0), table.get(whole, np.nan)
    rounding = (len(parts) - 1) * (1 + 1e-6 * limit)  # weighted counts are often printed as whole numbers
    table.refuse(
        total > limit + rounding,
        "impossible_count",
        parts[0],
        lambda row: msg(
            "{parts} is {total}, but {whole} is only {limit}. Check the columns, because {whole} must include them.",
            parts=" + ".join(parts),
            total=figure(total[row]),
            whole=whole,
            limit=figure(limit[row]),
        ),
    )


def _check_dead_and_surviving(table: Table) -> None:
    if table.has("children_dead") and table.has("children_surviving"):
        born, both = table.get("children_ever_born", np.nan), table["children_dead"] + table["children_surviving"]
        table.refuse(
            np.abs(both - born) > 1 + 1e-6 * born,
            "impossible_count",
            "children_surviving",
            lambda row: msg(
                "The dead and surviving children add up to {total}, but {born} were ever born. Correct the counts, "
                "or give only the column that you trust.",
                total=figure(both[row]),
                born=figure(born[row]),
            ),
        )


CENSUS = TableSpec(
    "Women, children ever born and children dead or surviving, by area and mothers' group. Means may replace counts.",
    [
        OPTIONAL_AREA,
        PARENT,
        SEX,
        replace(AGE_GROUP, required=False),
        Number(
            "women",
            "All women in the group, childless ones included. By age, single women too. May be weighted.",
            required=False,
            aliases=("ever_married_women",),
        ),
        replace(CHILDREN_EVER_BORN, required=False),
        CHILDREN_DEAD,
        CHILDREN_SURVIVING,
        *FURTHER_COLUMNS,
        Number("mean_children_ever_born", "Children ever born for each woman.", maximum=30, required=False),
        Number("mean_children_surviving", "Surviving children for each woman.", maximum=30, required=False),
        Number("proportion_dead", "Children dead over children ever born.", maximum=1, required=False, blank=True),
        Age("years_since_first_birth", "Such as `5-9`, in place of `age_group`.", required=False),
        Number("mothers", "The mothers in a group by time since first birth, in place of `women`.", required=False),
        Age(
            "years_since_first_marriage",
            "Completed years since the first union, such as `5-9`, in place of `age_group`.",
            required=False,
            aliases=("marriage_duration", "years_married"),
        ),
        *CENSUS_TIMES,
    ],
    key=["parent", "area", "sex", *GROUP_COLUMN.values()],
    one_of=[
        list(GROUP_COLUMN.values()),
        ["children_ever_born", "mean_children_ever_born"],
        ["children_dead", "children_surviving", "mean_children_surviving", "proportion_dead"],
    ],
    at_most={
        "children_dead": "children_ever_born",
        "children_surviving": "children_ever_born",
        "mean_children_surviving": "mean_children_ever_born",
    },
    checks=[check_counts, _check_dead_and_surviving],
    holds_areas=True,
)


@dataclass(frozen=True)
class Counts:
    """A census table's rows in one form, however they were given. What can't be worked out is NaN."""

    table: Table
    """The table, with a sex in every row."""
    areas: Groups
    """Its rows by parent, area and sex."""
    labels: NDArray[np.object_]
    start: Floats
    end: Floats
    women: Floats
    born: Floats
    dead: Floats
    mean_parity: Floats
    proportion_dead: Floats
    notices: list[Notice]


def read_counts(table: Table, sex: str, grouping: str = "age") -> Counts:
    """The rows' counts and means. Where `sex` names one sex and the table has its columns, those are the children."""
    women = table.get(WOMEN_COLUMN[grouping], np.nan)
    kin = CHILDREN_OF_SEX.get(sex, "children")
    of_one_sex = kin != "children" and table.has(f"{kin}_ever_born") and not table.has("sex")
    born, dead = born_and_dead(table, kin if of_one_sex else "children")
    notices = []
    if of_one_sex:
        message = msg("For one sex, give {kin}_ever_born, and {kin}_dead or {kin}_surviving, in every row.", kin=kin)
        table.refuse(np.isnan(dead), "missing_value", f"{kin}_dead", message)
        message = msg("Only the children of one sex were counted. To count all children, leave out the option sex.")
        notices = [Notice("one_sex", message)]
        parity, share = ratio(born, women), ratio(dead, born)
    else:
        parity, share, born, dead = _completed(table, women, born, dead)
    table.raise_faults()
    labels = table[group_column(table, grouping)]
    codes, distinct = pd.factorize(labels)
    start, end = np.array([age_bounds(label) for label in distinct])[codes].T
    filled = table.fill("sex", sex)
    areas = filled.groups("parent", "area", "sex")
    end = np.where(np.isnan(end), start + (1 if (start % 5).any() else 5), end)  # a lone age is where a group starts
    return Counts(filled, areas, labels, start, end, women, born, dead, parity, share, notices)


def group_column(table: Table, grouping: str) -> str:
    """The column of the women's groups. `age_group` may hold durations of marriage, which start from zero."""
    column = GROUP_COLUMN[grouping]
    if grouping == "marriage_duration" and not table.has(column) and {"0", "0-4"} & set(table.get("age_group", None)):
        return "age_group"
    return column


def survey_dates(counts: Counts, given: float | None) -> tuple[Floats, list[Notice]]:
    """When each area's women were interviewed, as a decimal year: as given, or else as its rows say, or NaN."""
    table, areas = counts.table, counts.areas
    if given is not None:
        return np.full(len(areas), given), []
    dates = table.get("date", np.nan)
    dates = np.where(np.isnan(dates), np.floor(table.get("year", np.nan)) + 0.5, dates)
    first, last = np.full((2, len(areas)), np.nan)
    np.fmin.at(first, areas.index, dates)
    np.fmax.at(last, areas.index, dates)
    usable = last - first <= LONGEST_FIELDWORK
    message = msg(
        "The estimates have no date, because the dates in the table are missing, unreadable or years apart. "
        "Give the date of the census or survey in the option survey_date."
    )
    undated = ~usable & (table.has("date") or table.has("year"))
    notices = (
        [Notice("date_not_used", message)]
        if undated.all()
        else warn_areas("date_not_used", areas.keys["area"], undated, message)
    )
    return np.where(usable, (first + last) / 2, np.nan), notices


def born_and_dead(table: Table, kin: str) -> tuple[Floats, Floats]:
    """The counts of `children`, `sons` or `daughters`."""
    born, dead = table.get(f"{kin}_ever_born", np.nan), table.get(f"{kin}_dead", np.nan)
    return born, np.clip(np.where(np.isnan(dead), born - table.get(f"{kin}_surviving", np.nan), dead), 0, born)


def _completed(table: Table, women: Floats, born: Floats, dead: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Mean parity, proportion dead, born and dead, each from the others where it was not given."""
    mean_born = table.get("mean_children_ever_born", np.nan)
    born = born if table.has("children_ever_born") else mean_born * women
    parity = np.where(np.isnan(women), mean_born, ratio(born, women))
    if table.has("children_dead") or table.has("children_surviving"):
        message = msg("The dead or surviving children are counts, so give children_ever_born as a count too.")
        table.refuse(np.isnan(dead), "missing_value", "children_ever_born", message)
        return parity, ratio(dead, born), born, dead
    if table.has("mean_children_surviving"):
        message = msg("mean_children_surviving is a mean, so give mean_children_ever_born too.")
        table.refuse(np.isnan(mean_born), "missing_value", "mean_children_ever_born", message)
        share = np.maximum(1 - ratio(table["mean_children_surviving"], mean_born), 0)
    else:
        share = table["proportion_dead"]
        message = msg("proportion_dead is blank. It may be blank only where no child was born.")
        table.refuse(np.isnan(share) & ((born > 0) | (parity > 0)), "missing_value", "proportion_dead", message)
    share = np.where((born == 0) | (parity == 0), np.nan, share)
    return parity, share, born, born * np.nan_to_num(share)
