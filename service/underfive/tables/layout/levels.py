"""Countries, regions and districts in one column: which rows are totals, and which region each district is in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.cells import labels
from underfive.tables.cells.text import shown
from underfive.tables.geography.matching import code_and_name, folded
from underfive.tables.layout.adding import repeats_within, with_repeats_apart
from underfive.tables.layout.hierarchy import ROUNDING, UNPLACED_SHARE, Counts, Hierarchy, Node
from underfive.tables.schema.columns import Mask
from underfive.tables.schema.common import COUNT_NAMES, KEY_NAMES
from underfive.tables.schema.table import Table
from underfive.vocabulary.languages import LANGUAGES
from underfive.vocabulary.messages import joined, msg

Indices = NDArray[np.intp]

MOST_AREAS = 50_000
_MOST_TIMES = 60
_COST = 2
"""The evidence that each total must earn, since any row might have been one."""
_SURE = 4.5
_LIKELY = 3
_SURE_ALONE = 10
"""What a near match needs, where neither its name nor other totals back it."""
_MANY_PARTS = 15
_NAME_EVIDENCE = 4
"""What a country's name adds, or capitals above names in small letters."""


@dataclass(frozen=True)
class Levels:
    """What was found, for each row of a table."""

    left_out: Mask
    top: Mask
    """The totals of the highest level."""
    parent: NDArray[np.object_] | None
    notices: list[Notice]


def occurrences(table: Table) -> Indices:
    """For each row, how many rows above it have the same area and keys. A region and its capital may share a name."""
    index = table.group_index(*KEY_NAMES)
    if len(table) == index.max(initial=-1) + 1:
        return np.zeros(len(table), np.intp)
    return repeats_within(index)


def find_levels(table: Table, labelled: Mask, remove: bool = True) -> Levels:
    """The levels of a table's areas. `labelled` are the rows that are called totals. Without `remove`, only warn."""
    nothing = np.zeros(len(table), bool)
    counted = [name for name in COUNT_NAMES if table.has(name)]
    if not (counted and table.has("area")):
        return Levels(nothing, nothing, None, [])
    repeat = occurrences(table)
    area = np.full(len(table), -1, np.intp)
    area[~labelled] = with_repeats_apart(table.group_index("parent", "area")[~labelled], repeat[~labelled])
    if not 3 <= area.max() + 1 <= MOST_AREAS or (repeat > 0).mean() > 0.4:
        return Levels(nothing, nothing, None, [])
    names = table.get("area", "")[np.unique(area, return_index=True)[1][-area.max() - 1 :]].tolist()
    counts, blank, counted = _counts(table, area, counted)
    hierarchy = Hierarchy(counts, _by_time(table, area, counted[0]))
    score, trees = max(_readings(hierarchy, names), key=lambda reading: reading[0], default=(0, []))
    # A user may have summed the whole column, totals and all, so strong evidence still counts.
    if score < 3 * _SURE and _is_plain_list(table, labelled, counted[0], counts):
        return Levels(nothing, nothing, None, [])
    strong = _strong_totals(trees, hierarchy.strong + 3)
    sure = _totals(trees) if score >= _SURE else [node for node in strong if node.exact]
    likely = _totals(trees) if score >= _LIKELY else strong or _exact_totals(trees, hierarchy.strong + 1)
    if len(sure) == 1 and _may_be_a_capital(sure[0], names):
        sure = []
    if not (remove and sure):
        if remove:
            _refuse_mixture(table, labelled, counted[0], counts)
            _refuse_nation_among_levels(table.field, hierarchy, names)
        message = msg(
            "The counts of this area are the sum of other areas, but it was counted. If it is their total, remove it."
        )
        doubts = [Notice("possible_total", message, names[node.row] or None) for node in sure or likely]
        return Levels(nothing, nothing, None, doubts or _beyond_the_total(table, labelled, counted[0], counts))
    second = [part.row for node in sure for division in node.second_division for part in division.descendants()]
    # Where the totals need nothing from a row without figures, it is a heading.
    headings = np.flatnonzero(blank).tolist() if score >= _SURE and all(node.exact for node in sure) else []
    parents = np.array(names, object)
    for node in sure:
        parents[[part.row for part in node.parts]] = names[node.row]
    named = not table.has("parent") and all(parents)
    gone = [*(node.row for node in sure), *second, *headings]
    excess = _beyond_the_total(table, labelled, counted[0], np.delete(counts, gone, axis=0))
    return Levels(
        np.isin(area, gone),
        np.isin(area, [node.row for node in trees if node in sure]),
        parents[area] if named else None,
        _notices(table.field, names, [node.row for node in sure], second, headings, named) + excess,
    )


def _counts(table: Table, area: Indices, counted: list[str]) -> tuple[Counts, Mask, list[str]]:
    """Each area's counts, and whether it has none. Beside the largest count, only those without gaps are used."""
    values = {name: table[name][area >= 0] for name in counted}
    sums = {name: np.bincount(area[area >= 0], np.nan_to_num(cells)) for name, cells in values.items()}
    largest = max(sums, key=lambda name: sums[name].sum())
    given = ~np.isnan(table[largest])
    for problem in table.problems:
        given = given | (problem.rows & (problem.column == largest and problem.code != "missing_value"))
    given, area = given[area >= 0], area[area >= 0]
    whole = [name for name, cells in values.items() if not np.isnan(cells[given]).any()]
    used = [largest, *(name for name in whole if name != largest)]
    return np.column_stack([sums[name] for name in used]), np.bincount(area, given) == 0, used


def _by_time(table: Table, area: Indices, main: str) -> Counts:
    """Each area's main count at each of the first times, sexes and ages."""
    slot = table.group_index(*(name for name in KEY_NAMES if name not in ("parent", "area")))
    cells = np.full((area.max() + 1, min(slot.max() + 1, _MOST_TIMES)), np.nan)
    kept = (area >= 0) & (slot < _MOST_TIMES)
    cells[area[kept], slot[kept]] = table[main][kept]
    return cells


def _times_the_total(table: Table, labelled: Mask, main: str, counts: Counts) -> float:
    """The sum of the areas over the table's one grand total, or 0 if it has none."""
    totals = table.take(labelled)
    if len(totals.groups("parent", "area")) != 1 or not labels.GRAND_TOTAL.fullmatch(totals["area"][0] or ""):
        return 0
    return float(counts[:, 0].sum() / (np.nansum(totals[main]) or np.inf))


def _is_plain_list(table: Table, labelled: Mask, main: str, counts: Counts) -> bool:
    """Whether the table's own total needs every area, so that none can be a total of others."""
    return abs(_times_the_total(table, labelled, main, counts) - 1) < 1e-9


def _readings(hierarchy: Hierarchy, names: Sequence[str]) -> Iterator[tuple[float, list[Node]]]:
    """The trees in each order that offices use, with their scores, up to the first that leaves no doubt."""
    for order in _orders(hierarchy.counts[:, 0], names):
        if hierarchy.looks_nested(order):
            trees = hierarchy.trees(order.tolist())
            score = _score(trees, hierarchy, names)
            yield score if score >= _LIKELY else max(node.evidence for node in trees) / 1000, trees
            if score >= 2 * _SURE:
                return


def _orders(main: NDArray[np.float64], names: Sequence[str]) -> Iterator[Indices]:
    """Totals above their parts, or below; the grand total anywhere; all regions before all districts; by code."""
    given = np.arange(len(main))
    largest, rest = given[[main.argmax()]], np.delete(given, main.argmax())
    yield given
    yield given[::-1]
    if main.max() * 6 > main.sum():
        yield np.append(largest, rest)
        yield np.append(largest, rest[::-1])
    for top, rows in ((largest[:0], given), (largest, rest)):
        for ordered in (rows, rows[::-1]):
            if (interleaved := _interleaved(main, ordered)) is not None:
                yield np.append(top, interleaved)
    if code_and_name(names[len(names) // 2])[0]:
        codes = [(code_and_name(name)[0] or "").rstrip("0") for name in names]
        if codes != sorted(codes):
            yield np.argsort(codes, kind="stable")


def _interleaved(main: NDArray[np.float64], rows: Indices) -> Indices | None:
    """If the first rows add up to all the others, each of them before its own run of the others."""
    running = main[rows].cumsum()
    split = int(np.abs(running - running[-1] / 2).argmin()) + 1
    if not 2 <= split <= len(rows) / 2 or abs(2 * running[split - 1] - running[-1]) > UNPLACED_SHARE * running[-1] / 2:
        return None
    starts, sums = [0], np.append(0, main[rows[split:]].cumsum())
    for total in main[rows[: split - 1]]:
        starts.append(int(np.searchsorted(sums, sums[starts[-1]] + total, "right")) - 1)
    return np.insert(rows[split:], starts, rows[:split])


def _score(trees: Sequence[Node], hierarchy: Hierarchy, names: Sequence[str]) -> float:
    """The evidence that these nodes are one level of totals. Nearly all of them must have parts."""
    totals = [node for node in trees if node.parts]
    main = hierarchy.counts[:, 0]
    loose = [
        main[node.row]
        for node in trees
        if not node.parts and main[node.row] and not labels.NOT_STATED.fullmatch(names[node.row])
    ]
    if len(loose) > len(totals) // 3:
        return 0
    score = 0.0
    for node in (node for node in totals if sum(1 for _ in node.descendants()) > 2):
        parts, by_name = node.parts, _is_named_as_total(node, names, is_top=len(trees) == 1)
        score += (
            node.evidence
            - _COST
            + _NAME_EVIDENCE * by_name
            + (_score(node.parts, hierarchy, names) if len(parts) > 1 else 0)
        )
        if node.exact and hierarchy.counts.shape[1] > 1 and len(trees) == 1 and (len(parts) > 2 or node.evidence > 5):
            score = max(score, _SURE)
    return score


def _is_named_as_total(node: Node, names: Sequence[str], is_top: bool) -> bool:
    name = names[node.row]
    in_capitals = name.isupper() and not any(names[part.row].isupper() for part in node.parts)
    return not name or in_capitals or (is_top and _is_country(name))


def _may_be_a_capital(node: Node, names: Sequence[str]) -> bool:
    """Among a few areas, the largest is often near the sum of the others."""
    is_backed = node.exact or node.evidence >= _SURE_ALONE or _is_named_as_total(node, names, is_top=True)
    return not is_backed and len(node.parts) < _MANY_PARTS


def _is_country(name: str) -> bool:
    return folded(code_and_name(name)[1]) in _countries()


@cache
def _countries() -> frozenset[str]:
    from babel import Locale

    return frozenset(folded(name) for language in LANGUAGES for name in Locale(language).territories.values())


def _totals(trees: Sequence[Node]) -> list[Node]:
    return [node for tree in trees for node in tree.descendants() if node.parts]


def _strong_totals(trees: Sequence[Node], evidence: float) -> list[Node]:
    return [node for node in _totals(trees) if node.evidence >= evidence and len(node.parts) > 1]


def _exact_totals(trees: Sequence[Node], evidence: float) -> list[Node]:
    return [node for node in _strong_totals(trees, evidence) if node.exact]


def _beyond_the_total(table: Table, labelled: Mask, main: str, counts: Counts) -> list[Notice]:
    """A warning if the areas that stay hold more than the table's own total."""
    if _times_the_total(table, labelled, main, counts) <= 1 + 5 * ROUNDING:
        return []
    message = msg(
        'The areas of {table} add up to more than its total. If some are totals, leave them out with "exclude".',
        table=table.field,
    )
    return [Notice("possible_total", message)]


def _refuse_nation_among_levels(field: str, hierarchy: Hierarchy, names: Sequence[str]) -> None:
    """Refuse a list in no useful order whose largest row is a half or a third of the sum of the others."""
    counts = hierarchy.counts
    largest = int(counts[:, 0].argmax())
    needed = _LIKELY if _is_country(names[largest]) else _SURE_ALONE
    for levels in (2, 3) if len(counts) > 6 else ():
        if hierarchy.evidence(levels * counts[largest], counts.sum(axis=0) - counts[largest]) >= needed:
            message = msg(
                "The other areas of {table} add up to {times} times {name}, so it mixes several levels of area. "
                'Leave out the larger areas with "exclude", or choose one level with "where".',
                table=field,
                times=levels,
                name=shown(names[largest]),
            )
            raise InvalidInput.of("mixed_levels", message, field=field)


def _refuse_mixture(table: Table, labelled: Mask, main: str, counts: Counts) -> None:
    """Refuse areas that add up to two or three times the file's own total, and whose levels could not be found."""
    times = _times_the_total(table, labelled, main, counts)
    if len(counts) > 3 and round(times) in (2, 3, 4) and abs(times - round(times)) < UNPLACED_SHARE:
        totals = table.take(labelled)
        message = msg(
            "The areas of {table} add up to {times} times its total in row {row}, so it mixes several levels of area. "
            'Leave out the larger areas with "exclude", or choose one level with "where".',
            table=table.field,
            times=round(times),
            row=totals.rows[0],
        )
        raise InvalidInput.of("mixed_levels", message, field=table.field, row=int(totals.rows[0]))


def _notices(
    field: str, names: Sequence[str], totals: list[int], second: list[int], headings: list[int], named: bool
) -> list[Notice]:
    def listed(rows: list[int]) -> str:
        return listing([shown(names[row]) for row in rows], 8)

    sentences = [
        msg(
            "{table} mixes several levels of area. These rows are totals of other rows, and were left out: {names}.",
            table=field,
            names=listed(totals),
        ),
        msg("The lowest level was estimated, and the next level was used as the larger area (parent).")
        if named
        else "",
        msg("These rows divide the same territory a second time, and were left out: {names}.", names=listed(second))
        if second
        else "",
        msg("These rows have no figures, and were read as headings: {names}.", names=listed(headings))
        if headings
        else "",
    ]
    return [Notice("totals_left_out", joined(sentences))]
