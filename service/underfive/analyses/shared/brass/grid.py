"""A census table as arrays of areas by groups of mothers, and each area's timing of births."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.shared.brass.options import BrassOptions
from underfive.analyses.shared.census_table import GROUP_COLUMN, WOMEN_COLUMN, Counts, group_column, read_counts
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.brass.groupings import GROUPINGS, REPRODUCTIVE_AGES
from underfive.methods.brass.probabilities import Fertility, mean_age_at_maternity
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

ASSUMED_MEAN_AGE = 27.0
USUAL_MEAN_AGE = (22, 33)


@dataclass(frozen=True)
class Grid:
    """The rows of a table, laid out by area and group."""

    counts: Counts
    groups: tuple[str, ...]
    rows: Ints
    """The position in the table of each area's row for each group, or -1 where an optional group has none."""
    notices: list[Notice]

    @property
    def keys(self) -> pd.DataFrame:
        """Each area's parent, name and sex."""
        return self.counts.areas.keys

    def of(self, values: Floats) -> Floats:
        """The rows' values by area and group."""
        return np.append(values, np.nan)[self.rows]

    def column(self, name: str) -> Floats:
        """One of the table's optional columns, in the groups that every area has."""
        return self.of(self.counts.table.get(name, np.nan))[:, : len(REPRODUCTIVE_AGES)]


def read_grid(table: Table, options: BrassOptions, most_groups: int = 0) -> Grid:
    """Match the rows to the required groups, and to the optional ones up to `most_groups`. Others are left out."""
    _require_columns(table, options)
    counts, grouping = read_counts(table, options.sex, options.grouping), GROUPINGS[options.grouping]
    groups, column = grouping.groups[: grouping.required], group_column(table, options.grouping)
    first = float(groups[0].partition("-")[0])
    place = (counts.start - first) / 5
    fits = (counts.start % 5 == 0) & (counts.end - counts.start == 5)
    fits &= (place >= 0) & (place < max(most_groups, len(groups)))
    outside = ~fits & ((counts.end <= first) | (place >= len(groups)))
    table = counts.table
    table.refuse(
        ~outside & ~fits,
        "unknown_group",
        column,
        lambda row: msg(
            "{column} is {group}, but the method needs the groups {groups}. Regroup the rows.",
            column=column,
            group=counts.labels[row],
            groups=listing(groups),
        ),
    )
    cell = (counts.areas.index[fits], place[fits].astype(np.intp))
    rows = np.full((len(counts.areas), max(len(groups), cell[1].max(initial=0) + 1)), -1)
    rows[cell] = np.flatnonzero(fits)
    repeated = np.zeros(len(table), bool)
    repeated[fits] = rows[cell] != np.flatnonzero(fits)
    table.refuse(
        repeated, "repeated_row", column, msg("The area has another row for this group and sex. Add them together.")
    )
    missing = rows[:, : len(groups)] < 0
    table.refuse_groups(
        counts.areas,
        missing.any(axis=1) & (counts.areas.sum(~outside & ~fits) == 0),
        "missing_group",
        column,
        lambda area: msg(
            "There is no row for {column} {groups}. Add it, with zeros if the group is empty.",
            column=column,
            groups=listing(np.array(groups)[missing[area]].tolist()),
        ),
    )
    table.raise_faults()
    notices = list(counts.notices)
    if outside.any():
        left_out = listing(pd.unique(counts.labels[outside]).tolist())
        message = msg("These groups were left out, because the method does not use them: {groups}.", groups=left_out)
        notices.append(Notice("groups_left_out", message))
    return Grid(counts, grouping.groups[: rows.shape[1]], rows, notices)


def _require_columns(table: Table, options: BrassOptions) -> None:
    needs = {}
    if other := next((grouping for grouping, column in GROUP_COLUMN.items() if table.has(column)), None):
        needs[group_column(table, options.grouping)] = msg('Add it, or set "grouping": "{grouping}".', grouping=other)
    if not table.has("mean_children_ever_born") or options.parity_ratios == "parent":
        needs[WOMEN_COLUMN[options.grouping]] = msg(
            "The method needs the mean number of children for each woman. If you have only the means, name them "
            "mean_children_ever_born and mean_children_surviving, and leave out the option parity_ratios."
        )
    if options.el_badry:
        needs |= dict.fromkeys(
            ("women", "childless", "parity_not_stated"),
            msg("Add it, or leave out the option {option}.", option="el_badry"),
        )
    for name, advice in needs.items():
        if not table.has(name):
            message = msg("{table} needs a column {name}. {advice}", table=table.field, name=name, advice=advice)
            raise InvalidInput.of("missing_column", message, field=f"{table.field}.{name}")


@dataclass(frozen=True)
class Timing:
    """Each area's timing of births, as the multipliers take it."""

    fertility: Fertility
    unusual: Bools
    table: pd.DataFrame
    notices: list[Notice]


def timing_of_births(grid: Grid, options: BrassOptions, needs_mean_age: bool) -> Timing:
    """Parity ratios and mean age at maternity, of each area or of its parent."""
    parity, births = grid.of(grid.counts.mean_parity), grid.column("births_last_year")
    if options.parity_ratios == "parent":
        parent = grid.counts.table.groups("parent", "sex").index[grid.rows[:, 0]]
        parity = ratio(_pooled(grid.of(grid.counts.born), parent), _pooled(grid.of(grid.counts.women), parent))
        births = _pooled(births, parent)
    mean_age, source, notices = _mean_age(grid, births, options) if needs_mean_age else (np.nan, None, [])
    fertility = Fertility.of(parity, mean_age)
    r1, r2 = fertility.r1, fertility.r2
    (low1, high1), (low2, high2) = GROUPINGS[options.grouping].usual_ratios
    unusual = ((r1 < low1) | (r1 > high1) | (r2 < low2) | (r2 > high2)) & ~np.isnan(r1 + r2)
    notices += warn_areas(
        "unusual_parity_ratios",
        grid.keys["area"],
        unusual,
        lambda at: msg(
            "The timing of births is unusual. The parity ratios are {r1:.3f} and {r2:.3f}, and the method is made for "
            "{low1} to {high1} and {low2} to {high2}. Check that all women are counted. For small areas, set "
            '"parity_ratios": "parent".',
            r1=r1[at],
            r2=r2[at],
            low1=low1,
            high1=high1,
            low2=low2,
            high2=high2,
        ),
    )
    table = grid.keys.assign(r1=r1, r2=r2, mean_age_at_maternity=mean_age, mean_age_source=source)
    return Timing(fertility, unusual, table, notices)


def _pooled(counts: Floats, parent: Ints) -> Floats:
    return np.column_stack([totals(parent, column)[parent] for column in counts.T])


def _mean_age(grid: Grid, births: Floats, options: BrassOptions) -> tuple[Floats, object, list[Notice]]:
    """M for each area, where it came from, and any doubts about it."""
    given = options.mean_age_at_maternity
    found = np.full(len(births), given or np.nan)
    if given is None and options.grouping == "age":
        found = mean_age_at_maternity(births)
    assumed, odd = np.isnan(found), (found < USUAL_MEAN_AGE[0]) | (found > USUAL_MEAN_AGE[1])
    assumption = msg(
        "The mean age of mothers at childbirth was assumed to be {age:g}. The UN model life tables need it, and each "
        "year of error changes under-five mortality by about 1%. Give mean_age_at_maternity, or births_last_year in "
        "every group.",
        age=ASSUMED_MEAN_AGE,
    )
    if assumed.all():
        notices = [Notice("mean_age_assumed", assumption)]
    else:
        notices = warn_areas("mean_age_assumed", grid.keys["area"], assumed, assumption)
    notices += warn_areas(
        "unusual_mean_age",
        grid.keys["area"],
        odd,
        lambda at: msg(
            "The mean age of mothers at childbirth is {age:.1f}, which is unusual. It should be the mean age of the "
            "women who gave birth in the last year.",
            age=found[at],
        ),
    )
    source = np.where(assumed, "assumed", "births_last_year" if given is None else "given")
    return np.where(assumed, ASSUMED_MEAN_AGE, found), source, notices
