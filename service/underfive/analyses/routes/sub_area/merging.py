"""Which areas are estimated together, as the user lists them or automatically, and why."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.routes.sub_area.counts import Counts
from underfive.analyses.routes.sub_area.request import DATA, INDEX, Merge
from underfive.analyses.shared.given_estimates import find_rows
from underfive.errors import Fault, InvalidInput, Notice, listing, suggestion
from underfive.methods.brass.merging import merge_short_areas
from underfive.methods.stats.arrays import Bools, Floats, Ints, totals
from underfive.tables.layout.names import find_column
from underfive.tables.schema.columns import Column, Text, figure
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import Message, joined, msg

_LISTED = msg("The request lists these areas together.")
_BORROWED = msg("The request gives this area the rate of the other.")


@dataclass(frozen=True)
class Units:
    """Areas estimated together. Each unit is named by the number of one of its members."""

    unit: Ints
    """The unit in which each area's children are counted."""
    source: Ints
    """The area whose unit gives it its rate: itself, unless it borrows."""
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`area` and `joined` as numbers, `how`, `deaths` and `reason`."""
    warnings: Sequence[Notice] = ()

    @property
    def rated_by(self) -> Ints:
        return self.unit[self.source]

    @property
    def borrowed(self) -> Bools:
        return np.not_equal(self.source, np.arange(len(self.source)))

    @property
    def merged(self) -> Bools:
        return np.bincount(self.unit)[self.unit] > 1

    def labels(self, names: pd.Series) -> pd.Series:
        """For each member of a merged unit, all its members' names."""
        members: dict[int, list[str]] = {}
        for unit, name in zip(self.unit[self.merged].tolist(), names[self.merged], strict=True):
            members.setdefault(unit, []).append(name)
        return pd.Series(self.unit).map({unit: listing(sorted(found)) for unit, found in members.items()})


def order_by_name(keys: pd.DataFrame) -> Ints:
    """The areas' numbers, sorted by parent, name and sex."""
    order: Ints = keys.sort_values(list(keys)).index.to_numpy()
    return order


def form_units(counts: Counts, merge: Merge | None) -> Units:
    """Apply the listed groups and loans first, then merge what is still short."""
    alone = np.arange(len(counts.areas))
    if merge is None:
        return Units(alone, alone)
    units = _listed(counts, merge)
    if merge.min_deaths is None or merge.neighbours is None or merge.similarity is None:
        return units
    index = _index(counts, merge.similarity)
    borders, warnings = _borders(counts, merge.neighbours, merge.within)
    borders = borders[~units.borrowed[borders].any(axis=1)]

    order = order_by_name(counts.areas.keys)
    place, dead = np.argsort(order), counts.children.dead
    merges = merge_short_areas(dead[order], index[order], place[borders], place[units.unit[order]], merge.min_deaths)
    unit, area, joined = order[merges.unit[place]], order[merges.area], order[merges.joined]
    compared = zip(index[area].tolist(), index[joined].tolist(), strict=True)
    reasons = pd.Series([_reason(merge.min_deaths, own, other) for own, other in compared], dtype=object)
    steps = pd.DataFrame(
        {"area": area, "joined": joined, "how": "automatic", "deaths": merges.deaths, "reason": reasons}
    )
    names = counts.areas.keys["area"]
    warnings += warn_areas(
        "could_not_merge",
        names,
        (totals(unit, dead)[unit] < merge.min_deaths) & ~units.borrowed,
        msg(
            "The area still has fewer than {deaths} deaths, and no neighbour is left that it may join. Check "
            "merge.neighbours, or list the area in merge.groups or merge.borrow.",
            deaths=figure(merge.min_deaths),
        ),
    )
    advice = msg(
        "The area has no index of living conditions, so it was merged only where there was no other choice. "
        "Add it to merge.similarity."
    )
    warnings += warn_areas("no_similarity", names, np.isnan(index), advice)
    return Units(unit, units.source, pd.concat([units.steps, steps], ignore_index=True), warnings)


def _reason(min_deaths: float, own: float, other: float) -> Message:
    if np.isnan(own + other):
        return msg(
            "It had fewer than {deaths} deaths. No neighbour could be compared on the index.", deaths=figure(min_deaths)
        )
    return msg(
        "It had fewer than {deaths} deaths, and joined the neighbour with the nearest index: {other} against "
        "its own {own}.",
        deaths=figure(min_deaths),
        other=figure(other),
        own=figure(own),
    )


class _Names:
    """Finds the areas that the user lists, and collects the faults in those lists."""

    def __init__(self, counts: Counts, wanted: Iterable[str]) -> None:
        self.keys, self.parent = counts.areas.keys, counts.parent
        self.faults: list[Fault] = []
        self.found: dict[str, dict[int, int]] = {name: {} for name in wanted}
        for names in (self.keys["parent"] + "/" + self.keys["area"], self.keys["area"]):
            for area, name in names[names.isin(self.found)].items():
                self.found[name][self.parent[area]] = area

    def together(self, names: Sequence[str], option: str) -> list[list[int]]:
        """The areas of these names in the one parent that has them all: a list for each sex."""
        for name in names:
            if not self.found[name]:
                hint = suggestion(name, self.keys["area"]) if len(self.faults) < 10 else ""
                message = msg("{option} names {name!r}, which is not an area of data.", option=option, name=name)
                self.refuse("unknown_area", option, name, joined([message, hint]))
                return []
        shared = sorted(set.intersection(*(set(self.found[name]) for name in names)))
        lists = [[self.found[name][parent] for name in names] for parent in shared]
        parents = sorted({self.keys["parent"].iat[areas[0]] for areas in lists})
        if not parents:
            message = msg(
                "{option} joins {names}, which are in different regions. Merge within one region.",
                option=option,
                names=listing(names),
            )
            self.refuse("different_parents", option, names[0], message)
        elif len(parents) > 1:
            message = msg(
                "{option} names {names}, but there are such areas in each of {regions}. Write {example!r}.",
                option=option,
                names=listing(names),
                regions=listing(parents),
                example=f"{parents[0]}/{names[0]}",
            )
            self.refuse("ambiguous_area", option, names[0], message)
        return lists if len(parents) == 1 else []

    def refuse(self, code: str, option: str, area: str, message: str) -> None:
        self.faults.append(Fault(code, message, option, None, area))


def _listed(counts: Counts, merge: Merge) -> Units:
    groups = [[name.strip() for name in group] for group in merge.groups]
    loans = [[borrower.strip(), lender.strip()] for borrower, lender in merge.borrow.items()]
    names = _Names(counts, (name for listed in groups + loans for name in listed))
    area_names, dead = names.keys["area"].to_numpy(), counts.children.dead
    unit, source = np.arange(len(dead)), np.arange(len(dead))
    taken, steps = [], []
    for members in (found for group in groups for found in names.together(group, "merge.groups")):
        unit[members] = members[0]
        taken += members
        steps += [(area, members[0], "listed", dead[area], _LISTED) for area in members[1:]]
    pairs = [pair for loan in sorted(loans) for pair in names.together(loan, "merge.borrow")]
    for borrower, lender in pairs:
        source[borrower] = lender
        taken.append(borrower)
        steps.append((borrower, lender, "borrowed", dead[borrower], _BORROWED))
    for name in dict.fromkeys(area_names[np.bincount(np.array(taken, int), minlength=len(dead)) > 1]):
        names.refuse(
            "repeated_area",
            "merge",
            name,
            msg("merge lists {name} twice. Put it in one group, or let it borrow.", name=name),
        )
    for name in dict.fromkeys(area_names[np.intersect1d(*np.array(pairs, int).reshape(-1, 2).T)]):
        names.refuse(
            "chained_borrowing",
            "merge.borrow",
            name,
            msg("In merge.borrow, {name} both lends and borrows a rate. Choose one.", name=name),
        )
    if names.faults:
        raise InvalidInput(names.faults)
    return Units(unit, source, pd.DataFrame(steps, columns=["area", "joined", "how", "deaths", "reason"], dtype=object))


def _area_column(counts: Counts, column: Column, option: str) -> np.ndarray:
    """A further column of `data`, which must not vary within an area. It may be blank in some of an area's rows."""
    if column.name in DATA.names:
        message = msg(
            "{option} names the column {name}, which has another use. Name a column of your own.",
            option=option,
            name=column.name,
        )
        raise InvalidInput.of("invalid_option", message, field=option)
    data = counts.data.extra(column, option)
    values = data.get(column.name, np.nan if column.numeric else None)
    given = ~pd.isna(values)
    own = values[counts.areas.first]
    own[counts.areas.index[given][::-1]] = values[given][::-1]
    message = msg("{column} differs from the earlier rows of this area. Give each area one value.", column=column.name)
    data.refuse(given & (values != own[counts.areas.index]), "inconsistent_area", column.name, message)
    data.raise_faults()
    return own


def _index(counts: Counts, similarity: str | Table) -> Floats:
    if isinstance(similarity, str):
        one_column = find_column(similarity, list(counts.data.extras))
        names = [similarity] if one_column else [name.strip() for name in similarity.split("+")]
        parts = [_area_column(counts, replace(INDEX, name=name), "merge.similarity") for name in names]
        index: Floats = np.mean(parts, axis=0)
        return index
    known = pd.DataFrame({name: similarity[name] for name in ("parent", "area") if similarity.has(name)}, dtype=object)
    return np.append(similarity["value"], np.nan)[find_rows(counts.areas.keys, known)]


def _borders(counts: Counts, neighbours: Table, within: str) -> tuple[Ints, list[Notice]]:
    """Pairs of areas that may merge: neighbours of the same parent and sex that agree in the column `within`."""
    areas = counts.areas.keys.assign(number=np.arange(len(counts.areas)), zone=counts.parent)
    if within != "parent":
        districts = pd.factorize(_area_column(counts, Text(within, ""), "merge.within"))[0]
        areas["zone"] = counts.parent * len(areas) + districts
    given = [name for name in ("parent", "area") if neighbours.has(name)] or ["area"]
    pairs = pd.DataFrame({name: neighbours[name] for name in [*given, "neighbour"]}, dtype=object).drop_duplicates()
    others = areas[["area", "zone", "number"]].set_axis(["neighbour", "zone", "other"], axis=1)
    borders = pairs.merge(areas, on=given).merge(others, on=["neighbour", "zone"])[["number", "other"]]
    named = pd.concat([pairs["area"], pairs["neighbour"]])
    unknown = sorted(set(named[~named.isin(areas["area"])]))
    message = msg("These neighbours are not in the data: {names}. Check their spelling.", names=listing(unknown))
    return borders.to_numpy(np.intp), [Notice("unknown_neighbour", message)] if unknown else []
