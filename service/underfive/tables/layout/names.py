"""Which of the user's columns is which of ours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from underfive.errors import Answer, Fault, InvalidInput, listing, suggestion
from underfive.tables.layout.headings import LEVELS, gist, is_code, meanings, plain
from underfive.tables.schema.columns import Column
from underfive.tables.schema.spec import TableSpec
from underfive.vocabulary.messages import msg

Renaming = Mapping[str, str | None]
"""Our name -> the user's, or None for a column that is not to be read."""


@dataclass
class Match:
    """Our name -> theirs."""

    columns: dict[str, str] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)
    """Those that rest on a usual heading, not on our own name or the user's word."""


def find_column(name: str, theirs: Sequence[str]) -> str | None:
    """The user's column of that name, exactly or else the only one that differs just in case and spacing."""
    if name in theirs:
        return name
    alike = [their for their in theirs if plain(their) == plain(name)]
    return alike[0] if len(alike) == 1 else None


def match_columns(
    spec: TableSpec, theirs: Sequence[str], given: Renaming, field: str, in_file: bool = False, in_json: bool = False
) -> Match:
    """Match as `given`, else by our own name or an alias of the declaration, else by a usual heading.

    A program that writes our names means them: JSON rows that have all they need under our names are not searched
    for usual headings. In a file, `deaths` beside `infant deaths` is a question.
    """
    match = Match(_as_given(spec, theirs, given, field))
    open_columns = [column for column in spec.columns if column.name not in given]
    free: dict[str, list[str]] = {}
    for their in theirs:
        if their not in match.columns.values():
            free.setdefault(plain(their), []).append(their)
    named = {c.name: next((free[n] for n in map(plain, (c.name, *c.aliases)) if n in free), []) for c in open_columns}
    for column in open_columns:
        if column.shares and (own := _first_present(column, theirs)):
            named[column.name] = own
    named = {c.name: [their for their in named[c.name] if their.strip() not in c.not_headed] for c in open_columns}
    if not in_file:
        named |= {name: [name] for name, found in named.items() if name in found}
    declared = {plain(name) for column in spec.columns for name in (column.name, *column.aliases)}
    others = [their for name, alike in free.items() if name not in declared for their in alike]
    settled = {name: found[0] for name, found in named.items() if found} | match.columns
    usual = _by_usual_heading(spec, [] if in_json and not spec.lacks(settled) else others, settled, in_file)
    faults = []
    for column in open_columns:
        usual[column.name] = [their for their in usual[column.name] if their.strip() not in column.not_headed]
        candidates = named[column.name] or usual[column.name]
        if (
            in_file
            and column.numeric
            and column.name != "age"  # an age group beside it is no rival
            and not spec.keeps_extras
            and list(map(plain, named[column.name])) == [column.name]
        ):
            candidates = candidates + usual[column.name]
        candidates = _without_codes(candidates)
        if len(candidates) > 1:
            faults.append(two_for_one(field, column.name, candidates))
        elif candidates:
            match.columns[column.name] = candidates[0]
            if not named[column.name]:
                faults += [_one_for_two(field, c, column.name, t) for c, t in match.assumed.items() if t in candidates]
                match.assumed[column.name] = candidates[0]
    if faults:
        raise InvalidInput(faults)
    return match


def code_beside(area: str, theirs: Sequence[str]) -> str | None:
    """The column that holds the codes of the areas which this column names."""
    codes = (their for their in theirs if their != area and is_code(their) and meanings(their) == meanings(area))
    return next(codes, None) if meanings(area) and not is_code(area) else None


def _without_codes(candidates: list[str]) -> list[str]:
    """A column of codes is no rival to the names beside it."""
    return [their for their in candidates if not is_code(their)] or candidates


def _first_present(column: Column, theirs: Sequence[str]) -> list[str]:
    """The user's columns under our name for it, or else under its first alias that is there."""
    alike = ([their for their in theirs if plain(their) == plain(name)] for name in (column.name, *column.aliases))
    return next(filter(None, alike), [])


def places(theirs: Sequence[str], area: str | None, parent: str | None) -> dict[str, list[str]]:
    """Candidates for `area` and `parent` among headings such as `province`, given the columns known to be those."""
    level = {t: LEVELS.index(name) for t in [*theirs, area or ""] for name in meanings(t) if name in LEVELS}
    found = [t for rank in range(len(LEVELS)) for t in _without_codes([t for t in theirs if level.get(t) == rank])]
    if area:
        larger = [t for t in found if level[t] < level.get(area, len(LEVELS))]
        return {"area": [], "parent": [] if parent else [t for t in larger if level[t] == level[larger[-1]]]}
    if not parent and len(found) == len({level[their] for their in found}) > 1:
        return {"area": found[-1:], "parent": found[-2:-1]}
    return {"area": found[::-1], "parent": []}


def _as_given(spec: TableSpec, theirs: Sequence[str], given: Renaming, field: str) -> dict[str, str]:
    faults, matched = [], {}
    for ours, their in given.items():
        if ours not in spec.names and not spec.keeps_extras:
            message = msg(
                '{table} takes no column {name!r}. {hint} In "columns", write our name first and yours second.',
                table=field,
                name=ours,
                hint=suggestion(ours, spec.names),
            )
            faults.append(Fault("unknown_column", message, f"{field}.columns.{ours}"))
        elif their is not None and (found := find_column(their, theirs)):
            matched[ours] = found
        elif their is not None:
            message = msg(
                "{table} has no column {column!r} to read as {name}. {hint}",
                table=field,
                column=their,
                name=ours,
                hint=suggestion(their, theirs),
            )
            faults.append(Fault("missing_column", message, f"{field}.columns.{ours}"))
    if faults:
        raise InvalidInput(faults)
    return matched


def _by_usual_heading(
    spec: TableSpec, theirs: Sequence[str], settled: Mapping[str, str], in_file: bool
) -> dict[str, list[str]]:
    usual: dict[str, list[str]] = {name: [] for name in spec.names}
    ours = {gist(name): name for name in spec.names}
    for their in theirs:
        for name in [ours[gist(their)]] if gist(their) in ours else meanings(their):
            usual.get("population" if name == "person_years" and name not in usual else name, []).append(their)
    found = places(theirs, *(settled.get(name) or next(iter(usual.get(name, [])), None) for name in ("area", "parent")))
    needs_parent = any(column.name == "parent" and (column.required or column.sought) for column in spec.columns)
    if plain(settled.get("area", "")) == "area" and not needs_parent and (spec.keeps_extras or not in_file):
        found["parent"] = []
    return usual | {name: usual[name] or found[name] for name in found if name in usual}


def two_for_one(field: str, ours: str, candidates: Sequence[str]) -> Fault:
    """The question which of several columns is one of ours."""
    message = msg(
        '{table} has several columns that could be {name}: {columns}. Choose with "columns": {{"{name}": "{column}"}}.',
        table=field,
        name=ours,
        columns=listing(list(map(repr, candidates))),
        column=candidates[0],
    )
    answers = tuple(Answer(their, {"columns": {ours: their}}) for their in candidates[:10])
    return Fault("ambiguous_column", message, f"{field}.{ours}", answers=answers)


def _one_for_two(field: str, first: str, second: str, their: str) -> Fault:
    message = msg(
        "The column {column!r} of {table} could be {first} or {second}. "
        'Choose with "columns": {{"{first}": "{column}"}}.',
        column=their,
        table=field,
        first=first,
        second=second,
    )
    return Fault("ambiguous_column", message, f"{field}.{first}")
