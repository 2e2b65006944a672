"""Census tables with a column for each age group, made long.

The counts are named either in the headings (`Women 15-19`, `ceb_15_19`) or in a column of their own.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.cells import labels
from underfive.tables.cells.ages import age_label, is_age_group
from underfive.tables.layout.headings import LEVELS, gist, meanings
from underfive.tables.layout.names import Renaming
from underfive.tables.layout.tidying import fill_merged
from underfive.tables.schema.columns import Age, as_text
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import FrameSource, Source
from underfive.vocabulary.messages import joined, msg

_EDGE = re.compile(r"(?<=[^\W\d_])(?![^\W\d_])|(?<![^\W\d_])(?=[^\W\d_])")
_RUN_TOGETHER = re.compile(r"(?<!\d)([1-9][05])([1-9][49])$")
_AROUND = " _-:.,/*"
_LABELS = {"area", "parent", "sex", "period", "year", "date", *LEVELS}


def made_long(
    spec: TableSpec, source: Source, given: Renaming, where: Collection[str], field: str, holds: str | None = None
) -> Source:
    """The source with a row for each age group, if it has a column for each; otherwise the source itself."""
    age = next((column.name for column in spec.columns if isinstance(column, Age)), None)
    if age is None or age in given or len(source.names) > 2000 or any(age in meanings(n) for n in source.names):
        return source
    split = {name: parts for name in source.names if (parts := _count_and_age(name))}
    if sum(is_age_group(label) for _, label in split.values()) < 2:
        return source
    _refuse_repeats(split, field)
    holds = holds or (source.about.measure if source.about.measure in spec.names else None)
    split = {name: (count or holds or "", label) for name, (count, label) in split.items()}
    counts = list(dict.fromkeys(count for count, _ in split.values()))
    totals = [name for name in source.names if name not in split and _is_total(name, counts)]
    others = [name for name in source.names if name not in split and name not in totals]
    keys = [n for n in others if _LABELS & set(meanings(n)) or n in given.values() or n in where]
    frame = pd.concat(list(source.chunks(dict.fromkeys([*others, *split]))) or [pd.DataFrame()])
    if not len(frame):
        return source
    frame, notices = fill_merged(frame, keys, field)
    long = _melted(frame, others, split, age)
    if counts == [""]:
        naming = _naming_column(frame, [n for n in others if n not in keys], spec, given, field)
        long = _spread(long, [*keys, age], naming)
    sentences = [
        msg("{table} has a column for each age group, and was read as a row for each.", table=field),
        msg("Columns for totals or for what was not stated were left out: {columns}.", columns=listing(totals))
        if totals
        else "",
        msg("If that is wrong, give it a column {name}.", name=age),
    ]
    notices.append(Notice("assumed_format", joined(sentences)))
    return FrameSource(long, [*source.notices, *notices], source.about)


def _count_and_age(heading: str) -> tuple[str, str] | None:
    """What a heading counts, if it says, and at which age."""
    heading = _RUN_TOGETHER.sub(r"\1-\2", heading.rstrip("*")[:120])
    edges = [0, *(edge.start() for edge in _EDGE.finditer(heading))]
    ways = [(heading[:at], heading[at:]) for at in edges] + [(heading[at:], heading[:at]) for at in edges[::-1]]
    for count, age in ways:
        try:
            return count.strip(_AROUND), age_label(age.strip(_AROUND).removeprefix("(").removesuffix(")"))
        except ValueError:
            continue
    return None


def _is_total(heading: str, counts: Sequence[str]) -> bool:
    rests = [heading, *(heading.removeprefix(count).removesuffix(count).strip(_AROUND) for count in counts)]
    is_sum = gist(heading) in [gist(count) for count in counts if count]
    return is_sum or bool(
        (labels.matching(labels.TOTAL, rests) | labels.matching(labels.NUMBER_NOT_STATED, rests)).any()
    )


def _refuse_repeats(split: dict[str, tuple[str, str]], field: str) -> None:
    first: dict[tuple[str, str], str] = {}
    for name, parts in split.items():
        if first.setdefault(parts, name) != name:
            message = msg(
                "{table} has two columns for age {age}: {first!r} and {second!r}. Rename or remove one.",
                table=field,
                age=parts[1],
                first=first[parts],
                second=name,
            )
            raise InvalidInput.of("ambiguous_column", message, field=field)


def _melted(frame: pd.DataFrame, others: list[str], split: dict[str, tuple[str, str]], age: str) -> pd.DataFrame:
    ages = list(dict.fromkeys(label for _, label in split.values()))
    counts = {count: np.full((len(frame), len(ages)), None, object) for count, _ in split.values()}
    for name, (count, label) in split.items():
        counts[count][:, ages.index(label)] = frame[name].to_numpy(object)
    long = frame[others].iloc[np.repeat(np.arange(len(frame)), len(ages))].astype(object)
    columns = {age: np.tile(np.array(ages, object), len(frame))} | {n: cells.ravel() for n, cells in counts.items()}
    return long.assign(**{name: pd.Series(cells, long.index, object) for name, cells in columns.items()})


def _naming_column(frame: pd.DataFrame, names: list[str], spec: TableSpec, given: Renaming, field: str) -> str:
    """The column whose cells say what each row counts."""
    for name in names:
        cells = {cell.strip() for cell in frame[name].tolist() if isinstance(cell, str)}
        if len(cells) < 50 and any(cell in given.values() or set(meanings(cell)) & set(spec.names) for cell in cells):
            return name
    examples = [column.name for column in spec.columns if column.numeric][:3]
    message = msg(
        "{table} has a column for each age group, but does not say what they count. Say so in the headings, "
        'as in "{name} 15-19", or in a column whose cells read {names}.',
        table=field,
        name=examples[0],
        names=listing(examples),
    )
    raise InvalidInput.of("missing_column", message, field=field)


def _spread(long: pd.DataFrame, keys: list[str], naming: str) -> pd.DataFrame:
    """A column for each count. A count that is given twice makes a second row, which the table's checks then refuse."""
    long = long.assign(**{naming: [as_text(c) if isinstance(c, str) else "(unnamed)" for c in long[naming]]})
    repeat = long.groupby([*keys, naming], dropna=False, sort=False).cumcount().to_numpy()
    group = long.groupby([*keys, repeat], dropna=False, sort=False).ngroup().to_numpy()
    spread = long[keys].iloc[np.unique(group, return_index=True)[1]]
    for count in long[naming].unique():
        cells, rows = np.full(len(spread), None, object), (long[naming] == count).to_numpy()
        cells[group[rows]] = long[""].to_numpy(object)[rows]
        spread = spread.assign(**{count: pd.Series(cells, spread.index, object)})
    return spread
