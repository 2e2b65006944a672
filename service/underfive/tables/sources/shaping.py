"""Turns a table of any shape into one with a column for each thing that the method needs.

A tidy table is left as it is. Any other is taken apart into series, by the words of its headings and labels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from underfive.errors import InvalidInput, Notice, listing
from underfive.settings import check_limit
from underfive.tables.layout.choosing import Choice, Chooser, has_ages, target_of
from underfive.tables.layout.dashes import with_zeros
from underfive.tables.layout.headings import meanings
from underfive.tables.layout.meaning import COUNTED
from underfive.tables.layout.names import find_column, match_columns
from underfive.tables.layout.series import Layout, Series, find_layout, headings_meant, is_age_at_death, is_key
from underfive.tables.layout.tidying import fill_merged, read_as, with_totals_named
from underfive.tables.layout.times import retimed
from underfive.tables.layout.unpivoting import unpacked, unpivoted
from underfive.tables.schema.columns import Text
from underfive.tables.schema.common import TIME_NAMES
from underfive.tables.sources.directions import Directions
from underfive.tables.sources.frames import FrameSource
from underfive.tables.sources.picking import filtered
from underfive.vocabulary.indicators import RATES
from underfive.vocabulary.messages import joined, msg

D = TypeVar("D", bound=Directions)

_MEASURED = (*COUNTED, "value", *RATES)
_LIMITS = ("lower", "upper", "se")
_MOST_COLUMNS = 3000


def shaped(given: D) -> D:
    """The same table, tidy. One that can't be made so is returned as it is, for the usual checks to refuse."""
    if not _may_be_untidy(given):
        return given
    frame = _whole(given)
    title = replace(given.source.about, measure=given.holds) if given.holds else given.source.about
    named = {their: ours for ours, their in given.columns.items() if their and _is_measured(ours, given)}
    named = {find_column(their, list(frame)) or their: ours for their, ours in named.items()}
    by_age = not has_ages(given.spec)
    labels = _known_labels(given, list(frame))
    layout = find_layout(frame, named, labels, title, by_age)
    if not layout.series or (not layout.naming and _is_tidy(given)):
        return given
    frame, notices = _picked(given, frame, layout)
    layout = find_layout(frame, named, labels, title, by_age) if len(frame) else replace(layout, series=[])
    usable = [s for s in layout.series if target_of(s, given.spec, title) and _is_usable(s, layout, frame)]
    _refuse_not_understood(given, layout, usable)
    if not usable or set(named.values()) - {series.named_as for series in usable}:
        return given
    frame = _with_numbers(given, frame, layout, usable)

    def size(parts: Sequence[Series]) -> float:
        cells = (frame[part.column][layout.combination == part.combination] for part in parts)
        return sum(float(pd.to_numeric(found, errors="coerce").sum()) for found in cells)

    choice = Chooser(given.spec, given.field, title, given.wanted, size).choose(usable)
    if not choice.slots:
        return given
    kept = _columns_kept(given, list(frame), layout, choice)
    tidy = unpivoted(frame, layout, choice, kept, given.spec.names, given.field)
    period = next((name for name in kept if "period" in meanings(name)), None)
    if period and "period" not in given.spec.names:
        tidy = retimed(tidy, period, given.spec.names)
    return replace(
        given,
        source=FrameSource(tidy, given.source.notices, title),
        columns={ours: their for ours, their in given.columns.items() if not (their and ours in choice.columns)},
        where={name: values for name, values in given.where.items() if not find_column(name, list(frame))},
        exclude={name: values for name, values in given.exclude.items() if not find_column(name, list(frame))},
        indicator=choice.indicator,
        notices=[*given.notices, *notices, _notice(given.field, choice)],
        is_reshaped=True,
    )


def _refuse_not_understood(given: Directions, layout: Layout, usable: Sequence[Series]) -> None:
    """Where a count that is needed is there only under other words, say which words."""
    found = {target_of(series, given.spec, given.source.about) for series in usable}
    for name in (names[0] for names in given.spec.lacks([*filter(None, found), *given.columns]) if len(names) == 1):
        unclear = [s for s in layout.series if name in COUNTED and not s.by_title and s.meaning.measure == name]
        if unclear and not any(name in meanings(their) for their in given.source.names):
            message = msg(
                "In {table}, these may be only a part of the {name}, or in another unit: {found}. "
                'If one is the full count, name it with "columns": {{"{name}": "…"}}.',
                table=given.field,
                name=name,
                found=listing(list(dict.fromkeys(repr(series.words) for series in unclear))),
            )
            raise InvalidInput.of("missing_column", message, field=f"{given.field}.{name}")


def _is_usable(series: Series, layout: Layout, frame: pd.DataFrame) -> bool:
    """A year's column may be empty throughout. Urban and rural counts serve only if they are the whole."""
    meaning = series.meaning
    if meaning.years and frame[series.column].isna().all():
        return False
    if not meaning.residence or series.named_as:
        return True
    alike = [s.meaning for s in layout.series if (s.meaning.measure, s.meaning.ages) == (meaning.measure, meaning.ages)]
    return {"urban", "rural"} <= {other.residence for other in alike} and all(other.understood for other in alike)


def _is_measured(name: str, given: Directions) -> bool:
    return name in given.spec.names and (name in (*_MEASURED, given.holds) or name.endswith(_LIMITS))


def _matched(given: Directions) -> Mapping[str, str] | None:
    """The columns as their headings alone give them, if those are clear and enough."""
    try:
        match = match_columns(
            given.spec, given.source.names, given.columns, given.field, not given.in_json, given.in_json
        )
    except InvalidInput:
        return None
    lacking = [name for names in given.spec.lacks(match.columns) for name in names]
    return None if any(_is_measured(name, given) or name in TIME_NAMES for name in lacking) else match.columns


def _unused(given: Directions, matched: Mapping[str, str]) -> list[str]:
    return [name for name in given.source.names if name not in matched.values()]


def _is_tidy(given: Directions) -> bool:
    """Whether the headings give all that is needed, and no other heading holds deaths of a stated age."""
    if (matched := _matched(given)) is None:
        return False
    if "deaths" not in matched or "deaths" in given.columns or has_ages(given.spec):
        return True
    meant = headings_meant(given.source.names)
    rivals = (meant[name] for name in _unused(given, matched))
    return not any(rival.understood and rival.measure == "deaths" and rival.ages for rival in rivals)


def _may_be_untidy(given: Directions) -> bool:
    """A test by the headings alone, which spares a tidy table from being read twice."""
    spec = given.spec
    if spec.streams or spec.reshape or not given.names_unused or len(given.source.names) > _MOST_COLUMNS:
        return False
    if not any(_is_measured(name, given) for name in spec.names):
        return False
    if (matched := _matched(given)) is None:
        return True
    if given.in_json or "weight" in matched or "cluster" in matched:
        return False
    unused = _unused(given, matched)
    by_age = "deaths" in matched and not has_ages(spec) and any(map(is_age_at_death, unused))
    return by_age or ("value" in matched and "indicator" not in matched and bool(unused)) or not _is_tidy(given)


def _whole(given: Directions) -> pd.DataFrame:
    frames, rows = [], 0
    for frame in given.source.chunks({name: Text(name, "") for name in given.source.names}):
        frames.append(frame[frame.index <= given.last_row] if given.last_row else frame)
        check_limit("max_rows", rows := rows + len(frames[-1]), msg("rows or more"), given.field)
    whole = pd.concat(frames) if frames else pd.DataFrame(columns=list(given.source.names))
    if given.in_json:  # A list or an object in a cell is refused later, as text that is no number.
        whole = whole.map(lambda cell: str(cell) if isinstance(cell, list | dict) else cell).astype(object)
    return unpacked(whole)


def _known_labels(given: Directions, theirs: Sequence[str]) -> set[str]:
    """The columns that the user gave another role, or that are another of the method's columns."""
    roles = [their for ours, their in given.columns.items() if their and not _is_measured(ours, given)]
    others = [name for name in given.spec.names if not _is_measured(name, given) and name != "indicator"]
    found = {find_column(name, theirs) for name in (*roles, *given.sum_over, *others)}
    return {name for name in found if name}


def _picked(given: Directions, frame: pd.DataFrame, layout: Layout) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows that `where` and `exclude` keep, once merged labels are filled in."""
    theirs, notices = list(frame), list[Notice]()
    labels = [name for name in theirs if name not in layout.numbers]
    if given.numbers:
        frame = with_totals_named(frame, [name for name in labels if is_key(name)], labels)
        outer = [name for name in labels[:-1] if theirs.index(labels[-1]) < theirs.index(layout.numbers[0])]
        if outer and frame[labels[-1]].notna().all():
            frame, notices = fill_merged(frame, [*outer, labels[-1]], given.field)
    where, exclude = (
        {their: values for name, values in option.items() if (their := find_column(name, theirs))}
        for option in (given.where, given.exclude)
    )
    return filtered(frame, where, exclude), notices


def _with_numbers(given: Directions, frame: pd.DataFrame, layout: Layout, usable: Sequence[Series]) -> pd.DataFrame:
    used = list(dict.fromkeys(series.column for series in usable))
    cells = {name: given.marked(frame[name]) for name in used}
    if not (style := given.numbers):
        return frame.assign(**cells)
    style.settle(cell for name in layout.numbers for cell in frame[name].iloc[:1000].tolist() if name in used)
    counts: dict[str, list[pd.Series]] = {}
    for series in usable:
        if (measure := series.named_as or series.meaning.measure) in COUNTED:
            counts.setdefault(measure or "", []).append(cells[series.column][layout.combination == series.combination])
    if not style.decimal:
        style.settle_by_counts({name: pd.concat(parts).astype(object) for name, parts in counts.items()})
    frame = frame.assign(**style.read(cells))
    return with_zeros(frame, used, style) if counts else frame


def _columns_kept(given: Directions, theirs: Sequence[str], layout: Layout, choice: Choice) -> list[str]:
    """The labels, and other numbers that could not be mistaken for the chosen ones."""
    stated = {"sex"} if any(slot.sex for slot in choice.slots) else set()
    stated |= set(TIME_NAMES) if any(slot.years for slot in choice.slots) else set()
    stated |= {"indicator"} if layout.naming else set()
    taken = stated | choice.columns.keys()
    chosen = {part.column for slots in choice.columns.values() for parts in slots.values() for part in parts}
    measured = {name for name, m in headings_meant(layout.numbers).items() if m.understood and m.measure != "rate"}
    return [
        name
        for name in theirs
        if name not in {*layout.naming, *chosen, *measured, *taken} and taken.isdisjoint(meanings(name))
    ]


def _notice(field: str, choice: Choice) -> Notice:
    pairs = []
    for name, slots in choice.columns.items():
        if parts := slots.get(choice.slots[0]):
            pairs.append(read_as(" + ".join(part.words for part in parts), name))
    sentences = [
        msg(
            "These figures of {table} were read by their headings and its title: {pairs}.",
            table=field,
            pairs=listing(pairs),
        ),
        msg("The other years, sexes or indicators were read in the same way.") if len(choice.slots) > 1 else "",
        msg('If that is wrong, set "columns".'),
    ]
    return Notice("assumed_column", joined(sentences))
