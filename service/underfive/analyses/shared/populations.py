"""Matches a survey's areas, parents and groups with those of a table of populations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.analyses.core import Record, flag_lists
from underfive.analyses.shared.count_tables import CountRequest, shown, small
from underfive.analyses.shared.given_estimates import shared_name
from underfive.errors import InvalidInput, Notice, listing, suggestion
from underfive.methods.small_areas.synthetic import Composition, GroupRates, Synthetic
from underfive.methods.stats.arrays import Bools, Ints
from underfive.tables.schema.columns import Number, Text
from underfive.tables.schema.common import AREA, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.vocabulary.flags import meaning
from underfive.vocabulary.messages import joined, msg

MOST_GROUPS = 200  # their covariances grow as the square

GROUP = Text("group", "A group of the population, such as rural, or mothers without schooling.")
AUXILIARY = TableSpec(
    "The composition of every area, sampled or not, from a census: one row for each area and group.",
    [AREA, PARENT, GROUP, Number("population", "The group's size in the area: best its births, or else its women.")],
    key=["parent", "area", "group"],
    holds_areas=True,
)
FLAGS = ("no_population", "no_group_rate", "borrowed_group_rate", "no_deaths_in_groups")

POPULATION_ERRORS = msg("Errors in the populations of the groups.")
SAME_GROUPS = msg(
    "The groups are defined in the same way in both tables, and their populations are in proportion to their births."
)


class GroupRate(Record):
    """One group's rate in the survey."""

    parent: str | None = None
    """The parent, or null for the whole sample."""
    group: str
    """The group."""
    value: float | None
    """Its weighted rate, per 1,000."""
    se: float | None
    """The design-based standard error, per 1,000."""
    births: float | None
    """Births in the sample, before any `weight`."""
    deaths: float | None
    """Deaths in the sample, before any `weight`."""
    flags: list[str] = []
    """Why values are missing."""


@dataclass(frozen=True)
class Linked:
    """Two tables under one numbering of areas, parents and groups. Parent -1 stands for the whole sample."""

    data: Table
    """The data, with the parents that `auxiliary` gives its areas if it had none."""
    keys: pd.DataFrame
    """Each area's `parent` and `area`: first those of the data, then those found only in `auxiliary`."""
    area: Ints
    parent: Ints
    group: Ints
    """The numbers of the data's rows."""
    composition: Composition
    parents: list[str]
    groups: list[str]


def link(data: Table, auxiliary: Table) -> Linked:
    """Number what the tables share. Where only one of them has `parent`, areas are matched by name alone."""
    data, auxiliary = _with_parents(data, auxiliary), _with_parents(auxiliary, data)
    parent, parents = pd.factorize(np.concatenate([data["parent"], auxiliary["parent"]]))
    group, groups = pd.factorize(np.concatenate([data["group"], auxiliary["group"]]))
    if len(groups) > MOST_GROUPS:
        message = msg(
            "There are {count:,} groups, and the limit is {limit}. Check the names of the groups, or merge some of "
            "them.",
            count=len(groups),
            limit=MOST_GROUPS,
        )
        raise InvalidInput.of("limit_exceeded", message, field="auxiliary.group")
    name, names = pd.factorize(np.concatenate([data["area"], auxiliary["area"]]))
    skipped = 0 if data.has("area") else len(data)
    area, found = pd.factorize(((parent + 1) * len(names) + name)[skipped:])
    parent_of = found // len(names) - 1
    keys = {"parent": np.append(parents, [None])[parent_of], "area": names[found % len(names)]}
    rows = len(data)
    composition = Composition(area[rows - skipped :], group[rows:], auxiliary["population"], parent_of)
    frame = pd.DataFrame(keys, dtype=object)
    return Linked(
        data, frame, area[: rows - skipped], parent[:rows], group[:rows], composition, list(parents), list(groups)
    )


def _with_parents(table: Table, other: Table) -> Table:
    if table.has("parent") or not (other.has("parent") and other.has("area") and table.has("area")):
        return table
    known = other.groups("parent", "area").keys.dropna()
    shared = known["area"].duplicated(keep=False)
    table.refuse(
        pd.Series(table["area"]).isin(known["area"][shared]).to_numpy(),
        "ambiguous_area",
        "area",
        shared_name(table),
    )
    table.raise_faults()
    parent = pd.Series(table["area"]).map(known[~shared].set_index("area")["parent"])
    return replace(table, columns=table.columns | {"parent": pd.Categorical(parent.astype(object))})


def require_shared_groups(linked: Linked) -> None:
    """Refuse tables whose groups have nothing in common."""
    if not np.isin(linked.composition.group, linked.group).any():
        wanted, given = (
            linked.groups[linked.composition.group[0]],
            [linked.groups[at] for at in np.unique(linked.group)],
        )
        message = joined(
            [
                msg("None of the groups in auxiliary, such as {group!r}, appears in data.", group=wanted),
                suggestion(wanted, given),
            ]
        )
        raise InvalidInput.of("unknown_group", message, field="auxiliary.group")


def synthetic_flags(linked: Linked, synthetic: Synthetic) -> dict[str, Bools]:
    """What is amiss with each area's synthetic rate."""
    populated = linked.composition.populated()
    return {
        "no_population": ~populated,
        "no_group_rate": populated & np.isnan(synthetic.value),
        "borrowed_group_rate": synthetic.borrowed & (linked.composition.parent >= 0),
        "no_deaths_in_groups": synthetic.value == 0,
    }


def matching_warnings(linked: Linked, flags: dict[str, Bools]) -> list[Notice]:
    """Areas and groups that didn't find their match, as happens when names are spelt in two ways."""
    warnings = [
        Notice(
            flag,
            joined([meaning(flag), msg("This applies to {areas}.", areas=listing(linked.keys["area"][mask].tolist()))]),
        )
        for flag in ("no_population", "no_group_rate", "borrowed_group_rate")
        if (mask := flags[flag]).any()
    ]
    sampled, counted = linked.group, linked.composition.group[linked.composition.population > 0]
    for table, other, odd in (("data", "auxiliary", (sampled, counted)), ("auxiliary", "data", (counted, sampled))):
        if names := [linked.groups[at] for at in np.setdiff1d(*odd)]:
            message = msg(
                "These groups are in {table} but not in {other}: {groups}. Check their spelling in both tables.",
                table=table,
                other=other,
                groups=listing(names),
            )
            warnings.append(Notice("unmatched_groups", message))
    return warnings


def hidden_synthetic(request: CountRequest, rates: GroupRates, synthetic: Synthetic) -> Bools:
    """The synthetic rates whose groups, all together, have a small count of deaths."""
    used = (synthetic.shares > 0).astype(float)
    return small(request, used @ rates.deaths, used @ rates.births)


def group_rate_rows(request: CountRequest, linked: Linked, rates: GroupRates, synthetic: Synthetic) -> pd.DataFrame:
    """`details.group_rates`: those that some area uses."""
    hidden = small(request, rates.deaths, rates.births)
    # The whole sample's count, less the parents' that are shown, would give a hidden one away.
    hidden |= (rates.parent < 0) & np.isin(rates.group, rates.group[hidden])
    se = np.sqrt(np.maximum(rates.covariance.diagonal(), 0))
    rows = pd.DataFrame(
        {
            "parent": pd.Series(np.array([*linked.parents, None], object)[rates.parent], dtype=object),
            "group": np.array(linked.groups, object)[rates.group],
            **shown(hidden, value=1000 * rates.rate, se=1000 * se, births=rates.births, deaths=rates.deaths),
            "flags": flag_lists(len(hidden), {"suppressed": hidden}),
        }
    )
    return rows[synthetic.shares.sum(axis=0) > 0]
