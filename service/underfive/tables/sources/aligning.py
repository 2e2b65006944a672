"""Brings the parts of a join to the same times, sexes and ages."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from underfive.errors import Answer, Fault, InvalidInput, Notice, listing
from underfive.tables.cells.text import as_text
from underfive.tables.schema.common import AGE_NAMES, TIME_NAMES
from underfive.tables.sources.parts import TOTAL, UNPLACED, Part, read_part
from underfive.vocabulary.messages import joined, msg


def stacked(parts: Sequence[Part]) -> list[Part]:
    """Parts with the same figures, such as the deaths of two years, as one. Other figures may be in one part only."""
    alike: dict[frozenset[str], list[Part]] = {}
    for part in parts:
        alike.setdefault(frozenset(part.figures), []).append(part)
    groups = list(alike.values())
    for at, (part, *others) in enumerate(groups):
        for other in (*others, *(group[0] for group in groups[at + 1 :])):
            shared = [name for name in part.figures if name in other.figures]
            if shared and (
                other not in others
                or (other.keys, other.indicator) != (part.keys, part.indicator)
                or _overlap(part, other)
            ):
                message = msg(
                    'Both {first} and {second} hold {columns}. Say what each is for with "holds".',
                    first=part.field,
                    second=other.field,
                    columns=listing(shared),
                )
                answers = tuple(Answer(name, {"holds": name}) for name in other.figures)
                raise InvalidInput([Fault("ambiguous_column", message, other.field, answers=answers)])
    return [
        replace(group[0], frame=pd.concat([p.frame for p in group]), notices=[n for p in group for n in p.notices])
        for group in groups
    ]


def without_sex(part: Part) -> Part:
    """The part for both sexes together."""
    if "sex" not in part.frame:
        return part
    sexes = set(part.frame["sex"].tolist())
    if "both" not in sexes and len(sexes) == 1:
        raise _differ(part, "sex", msg("{table} is about one sex only, but the other part is not.", table=part.field))
    return read_part(replace(part.reading, sum_over=[*part.reading.sum_over, "sex"]), part.absent)


def same_sexes(parts: Sequence[Part], takes_sex: bool) -> list[Part]:
    """The parts by sex if all have the same sexes and the method takes them, and otherwise for both together."""
    common = set.intersection(*(set(part.frame.get("sex", pd.Series()).tolist()) for part in parts))
    return list(parts) if takes_sex and common - {"both"} else [without_sex(part) for part in parts]


def aligned(base: Part, other: Part) -> tuple[Part, Part, list[Notice]]:
    """Two parts with the same keys, and only the times and sexes that both have."""
    base, other = _with_time_of(base, other), _with_time_of(other, base)
    for one, another in ((base, other), (other, base)):
        for name in (name for name in one.keys if name not in (*another.keys, "parent")):
            message = msg(
                "{first} has a column {name}, but {second} has none.", first=one.field, name=name, second=another.field
            )
            raise _differ(one, name, message)
    notices = []
    for name in (name for name in base.keys if name not in ("area", "parent")):
        ours, theirs = (dict.fromkeys(p.frame[name][~p.frame[TOTAL]].tolist()) for p in (base, other))
        common = [value for value in ours if value in theirs]
        if not common or (name in AGE_NAMES and len(common) < len(theirs)):
            message = msg(
                "The parts do not have the same values of {name}: {first} has {ours}, and {second} has {theirs}.",
                name=name,
                first=base.field,
                ours=_listed(ours),
                second=other.field,
                theirs=_listed(theirs),
            )
            raise InvalidInput.of("unmatched_rows", message, field=other.field)
        if name in (*TIME_NAMES, "sex") and (lost := [value for value in {**ours, **theirs} if value not in common]):
            message = msg(
                "These values of {name} are in only one of {first} and {second}, and were left out: {values}.",
                name=name,
                first=base.field,
                second=other.field,
                values=_listed(lost),
            )
            notices.append(Notice("rows_left_out", message))
            base, other = (replace(p, frame=p.frame[p.frame[name].isin(common)]) for p in (base, other))
        other = replace(other, frame=other.frame[other.frame[name].isin(common)])
    return base, other, notices


def _with_time_of(part: Part, other: Part) -> Part:
    """A part with no time takes that of the other, if it has only one. Years are compared with periods as text."""
    times = [name for name in TIME_NAMES if name in other.frame]
    own = [name for name in TIME_NAMES if name in part.frame]
    if own == ["year"] and times == ["period"]:
        return replace(
            part, frame=part.frame.assign(period=part.frame["year"].map(as_text).astype(object)).drop(columns="year")
        )
    if own or not times or len(stated := other.frame[times].drop_duplicates()) > 1:
        return part
    return replace(part, frame=part.frame.assign(**stated.iloc[0].to_dict()))


def _overlap(part: Part, other: Part) -> bool:
    rows = [p.frame.loc[~(p.frame[TOTAL] | p.frame[UNPLACED]), p.keys].drop_duplicates() for p in (part, other)]
    return not part.keys or bool(pd.concat(rows).duplicated().any())


def _listed(values: Iterable[object]) -> str:
    return listing([as_text(value) for value in values])


def _differ(part: Part, name: str, cause: str) -> InvalidInput:
    advice = msg(
        'Add up its rows with "sum_over": ["{name}"], choose some with "where", or give the other part a value with '
        '"fill".',
        name=name,
    )
    answer = Answer(msg("Add up the rows"), {"sum_over": [name]})
    return InvalidInput([Fault("unmatched_rows", joined([cause, advice]), part.field, answers=(answer,))])
