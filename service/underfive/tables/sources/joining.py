"""Joins births to deaths, or deaths to population, on area, time, sex and age.

The part with the denominators lists the areas. An area that another part lacks had no events only if that part's
total shows its list to be whole, or the user says so.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.errors import Answer, InvalidInput, Notice, listing
from underfive.tables.cells.text import shown
from underfive.tables.geography.matching import match_areas
from underfive.tables.layout.adding import repeats_within
from underfive.tables.layout.levels import Levels, find_levels
from underfive.tables.layout.series import group_numbers
from underfive.tables.layout.times import retimed
from underfive.tables.schema.columns import Mask, Unknown
from underfive.tables.schema.common import ADDITIVE, COUNT_NAMES, KEY_NAMES
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table, located
from underfive.tables.sources.aligning import aligned, same_sexes, stacked
from underfive.tables.sources.frames import FrameSource
from underfive.tables.sources.parts import LABEL, REPEAT, TOTAL, UNPLACED, Part
from underfive.vocabulary.messages import joined, msg

Indices = NDArray[np.intp]

_DENOMINATORS = ("population", "person_years", "women", "births", "children_ever_born")
_UNLIKELY_ZERO = 15
"""Where this many deaths are expected, none occur less than once in a million times."""


class Joined(NamedTuple):
    """The joined rows, and what a `Table` keeps about them."""

    source: FrameSource
    indicator: str | None
    parent_is_inferred: bool


@dataclass(frozen=True)
class _Link:
    """How the rows of a part fit those of the base."""

    part: Part
    target: Indices
    """For each of its rows, the row of the base, or -1."""
    known: Mask
    """Its rows whose area the base has."""
    near: dict[str, list[str]]
    """For its other areas, similar names in the base."""


def join(parts: Sequence[Part], spec: TableSpec, field: str, absent: str | None) -> Joined:
    """The parts as one source under our names, without totals.

    `absent` serves for the parts that do not say it themselves.
    """
    parts = stacked(same_sexes(parts, "sex" in spec.names))
    base = next((part for name in _DENOMINATORS for part in parts if name in part.figures), parts[0])
    others = [replace(part, absent=part.absent or absent) for part in parts if part is not base]
    notices = [notice for part in parts for notice in part.notices]
    for at in [*range(len(others)), *range(len(others) - 1)]:  # A later part may narrow the times of an earlier one.
        base, others[at], lost = aligned(base, others[at])
        notices += lost
    base = _with_absent_areas(base, others)
    links = [_link(base, other) for other in others]
    frame = base.frame.copy()
    for link in links:
        for name in link.part.figures + (["parent"] if "parent" in link.part.frame and "parent" not in frame else []):
            cells = np.full(len(frame), None, object)
            cells[link.target[link.target >= 0]] = link.part.frame[name].to_numpy(object)[link.target >= 0]
            frame[name] = pd.Series(cells, frame.index, object)
    if "parent" in frame and "parent" not in base.frame:
        frame["parent"] = frame.groupby(LABEL)["parent"].transform("first").to_numpy(object)
    levels = _levels(frame, field)
    kept = ~(frame[TOTAL].to_numpy() | frame[UNPLACED].to_numpy() | levels.left_out)
    for link in links:
        notices += _settle_absent(frame, base, link, levels, kept)
    if parent_is_inferred := levels.parent is not None and "parent" in spec.names:
        frame["parent"] = levels.parent
    frame = frame[kept].drop(columns=[LABEL, REPEAT, TOTAL, UNPLACED])
    if "period" in frame and "period" not in spec.names:
        frame = retimed(frame, "period", spec.names)
    indicator = next((part.indicator for part in parts if part.indicator), None)
    return Joined(FrameSource(frame, [*notices, *levels.notices]), indicator, parent_is_inferred)


def _link(base: Part, other: Part) -> _Link:
    ours, theirs = base.frame, other.frame
    by_parent = "parent" in ours and "parent" in theirs
    our_area, their_area = (group_numbers(frame, [LABEL, *(["parent"] * by_parent)]) for frame in (ours, theirs))
    counted = ~(theirs[TOTAL] | theirs[UNPLACED]).to_numpy()
    areas = [
        frame.iloc[np.unique(area, return_index=True)[1]] for frame, area in ((ours, our_area), (theirs, their_area))
    ]
    position, near = _match(areas[1], areas[0], by_parent)
    area = np.where(counted, position[their_area], -1)
    keys = [name for name in base.keys if name not in ("area", "parent")]
    both = pd.concat([ours[keys].assign(area=our_area), theirs[keys].assign(area=area)])
    key = group_numbers(both, ["area", *keys])
    our_key, their_key = key[: len(ours)], key[len(ours) :]
    have, need = (np.bincount(found, minlength=key.max() + 1) for found in (our_key, their_key))
    repeat = repeats_within(their_key)
    _refuse_repeats(other, (area >= 0) & (repeat >= np.maximum(have[their_key], 1)))
    # Where a region and a district share a name and the other part has it once, it is the later, smaller one.
    repeat += np.maximum(have - need, 0)[their_key]
    rows = pd.MultiIndex.from_arrays([our_key, repeats_within(our_key)])
    target = rows.get_indexer(pd.MultiIndex.from_arrays([their_key, repeat]))
    if "parent" in ours and not by_parent:  # Namesakes in different regions can't be told apart.
        unclear = ours["parent"].groupby(our_area).nunique().to_numpy() > 1
        area = np.where(np.append(unclear, False)[area], -1, area)
    return _Link(other, np.where(area >= 0, target, -1), area >= 0, near)


def _match(wanted: pd.DataFrame, known: pd.DataFrame, by_parent: bool) -> tuple[Indices, dict[str, list[str]]]:
    """Areas are matched within their regions, where both parts name them."""
    position, near = np.full(len(wanted), -1, np.intp), dict[str, list[str]]()
    ours, theirs = np.zeros(len(known), np.intp), np.zeros(len(wanted), np.intp)
    if by_parent:
        ours, regions = pd.factorize(known["parent"].fillna(""))
        theirs = match_areas(wanted["parent"].fillna("").tolist(), regions.tolist()).position
    for region in np.unique(theirs).tolist():
        rows, candidates = np.flatnonzero(theirs == region), np.flatnonzero(ours == region)
        labels = wanted[LABEL].iloc[rows].tolist()
        match = match_areas(labels, known[LABEL].iloc[candidates].tolist())
        position[rows] = np.append(candidates, -1)[match.position] if any(labels) else candidates[:1].sum()
        near |= match.suggestions if (position[rows] < 0).any() else {}
    return position, near


def _refuse_repeats(part: Part, repeated: Mask) -> None:
    if repeated.any():
        row, area = int(part.frame.index[repeated][0]), part.frame[LABEL][repeated].iloc[0] or None
        why = msg('An earlier row is about the same area and time. Remove one, or add them up with "sum_over".')
        raise InvalidInput.of("repeated_row", located(why, part.field, row, area), field=part.field, row=row, area=area)


def _with_absent_areas(base: Part, others: Sequence[Part]) -> Part:
    """The base with rows for what only other parts have, if the user said what its absence means."""
    for other in others if base.absent else ():
        lacking = other.frame[
            (_link(base, other).target < 0) & ~(other.frame[TOTAL] | other.frame[UNPLACED]).to_numpy()
        ]
        cells = dict.fromkeys(base.figures, 0.0 if base.absent == "zero" else _unknown(base))
        rows = lacking.assign(**cells).reindex(columns=base.frame.columns)
        base = replace(base, frame=pd.concat([base.frame, rows]))
    return base


def _numbers(cells: pd.Series) -> NDArray[np.float64]:
    return np.asarray(pd.to_numeric(cells, errors="coerce"), float)


def _is_blank(cell: object) -> bool:
    return cell.code == "missing_value" and not cell.accepted if isinstance(cell, Unknown) else bool(pd.isna(cell))


def _levels(frame: pd.DataFrame, field: str) -> Levels:
    table = Table(
        field, frame.index.to_numpy(np.intp), {name: _numbers(frame[name]) for name in COUNT_NAMES if name in frame}
    )
    for name in (name for name in KEY_NAMES if name in frame):
        table = table.with_text(name, frame[name].to_numpy(object))
    for name in (name for name in COUNT_NAMES if name in frame):
        hidden = np.array([isinstance(cell, Unknown) and not _is_blank(cell) for cell in frame[name]], bool)
        table.refuse(hidden, "invalid_value", name, "")
    return find_levels(table, frame[TOTAL].to_numpy())


def _settle_absent(frame: pd.DataFrame, base: Part, link: _Link, levels: Levels, kept: Mask) -> list[Notice]:
    """Fill the rows of the base that a part lacks: with zero, or with the question."""
    part, rows = link.part, link.part.frame
    absent = kept & ~np.isin(np.arange(len(frame)), link.target)
    is_whole, totals = _is_whole(link, levels)
    stray = (link.target < 0) & ~(rows[TOTAL] | rows[UNPLACED]).to_numpy() & ~totals
    stray &= ~np.all([[_is_blank(cell) for cell in rows[name]] for name in part.figures], axis=0)  # such as headings
    notices = [_unmatched(link, stray, base)] if stray.any() else []
    if not absent.any():
        return notices
    names = list(dict.fromkeys(rows[LABEL][stray & ~link.known].tolist()))
    like = {label: name for name in names for label in link.near.get(name, [])}
    is_zero = part.absent == "zero" or (part.absent is None and is_whole and not names)
    cells = np.array([_question(part, label, like.get(label), is_zero) for label in frame[LABEL][absent]], object)
    for name in part.figures:
        column = frame[name].to_numpy(object, copy=True)
        column[absent] = cells if ADDITIVE.fullmatch(name) or not is_zero else None
        frame[name] = pd.Series(column, frame.index, object)
    return notices + (_zeros(frame, base, part, absent, kept) if is_zero else [])


def _is_whole(link: _Link, levels: Levels) -> tuple[bool, Mask]:
    """Whether a part's rows add up to its own total, and which unmatched rows are that total."""
    rows, nothing = link.part.frame, np.zeros(len(link.target), bool)
    if not (counts := [name for name in link.part.figures if ADDITIVE.fullmatch(name)]):
        return False, nothing
    values, labelled = _numbers(rows[counts[0]]), rows[TOTAL].to_numpy()
    higher, top = (np.append(mask, False)[link.target] for mask in (levels.left_out, levels.top))
    area = group_numbers(rows, [LABEL, *(["parent"] if "parent" in rows else [])])
    sums, listed = np.bincount(area, values), values[~labelled & ~higher].sum()
    stray = np.flatnonzero(np.bincount(area, (link.target < 0) & ~labelled & ~rows[UNPLACED].to_numpy()))
    if len(total := stray[(2 * sums[stray] == listed) & (sums[stray] > 0)]) == 1 and len(sums) > 3:
        return True, area == total[0]
    candidates = [*sums[np.unique(area[labelled])], *(values[mask].sum() for mask in (labelled, top) if mask.any())]
    return bool(np.isclose(candidates, listed, rtol=1e-9).any()), nothing


def _unknown(part: Part) -> Unknown:
    why = msg("{table} has no row for this area and time, so its count is not known.", table=part.field)
    return Unknown("missing_value", why, accepted=True, field=part.field)


def _question(part: Part, label: str, near: str | None, is_zero: bool) -> object:
    if near and part.absent != "unknown":
        why = msg(
            "{table} has no row for {area!r}, but has {near!r}, which matches no area. "
            'If they are the same place, set "rename": {{"{near}": "{area}"}}. If not, leave it out with "exclude".',
            table=part.field,
            area=label,
            near=near,
        )
        answers = (
            Answer(msg("They are the same place"), {"rename": {near: label}}),
            Answer(msg("They are different places"), {"rename": {near: None}}),
        )
        return Unknown("unmatched_areas", why, field=part.field, answers=answers)
    if is_zero or part.absent:
        return 0.0 if is_zero else _unknown(part)
    why = msg(
        "{table} lacks a row for {area!r}, and no total shows that its list is whole. "
        "Offices often leave out places with no events. "
        'Set "absent": "zero" if there were none, or "absent": "unknown" to leave the rate empty.',
        table=part.field,
        area=label,
    )
    answers = (
        Answer(msg("There were none"), {"absent": "zero"}),
        Answer(msg("The number is not known"), {"absent": "unknown"}),
    )
    return Unknown("absent_areas", why, field=part.field, answers=answers)


def _unmatched(link: _Link, stray: Mask, base: Part) -> Notice:
    names = list(dict.fromkeys(link.part.frame[LABEL][stray].tolist()))
    items = [
        msg("{name} (perhaps {near})", name=shown(name), near=shown(near[0]))
        if (near := link.near.get(name))
        else shown(name)
        for name in names
    ]
    message = msg(
        "These rows of {table} match no row of {other}, and were left out: {names}.",
        table=link.part.field,
        other=base.field,
        names=listing(items),
    )
    return Notice("unmatched_areas", message)


def _zeros(frame: pd.DataFrame, base: Part, part: Part, absent: Mask, kept: Mask) -> list[Notice]:
    """A word on the rows that were given zero. It names no area, since small counts may have to stay hidden."""
    sentences = [
        msg("{table} has no row for some areas, which were read as having none.", table=part.field),
        msg("Its total shows that its list is whole.") if not part.absent else "",
    ]
    notices = [Notice("absent_as_zero", joined(sentences))]
    if "births" in base.figures and "deaths" in part.figures:
        births, deaths = np.nan_to_num(_numbers(frame["births"])), np.nan_to_num(_numbers(frame["deaths"]))
        if births[absent].max() * deaths[kept].sum() > _UNLIKELY_ZERO * births[kept & ~absent].sum():
            message = msg(
                "Some areas that {table} lacks have too many births to have had no deaths. "
                "Check that both files cover the same territory.",
                table=part.field,
            )
            notices.append(Notice("unlikely_zeros", message))
    return notices
