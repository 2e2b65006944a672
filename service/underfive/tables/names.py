"""Which of the user's columns is which of ours."""

import re
from collections.abc import Mapping, Sequence

from underfive.errors import Fault, InvalidInput, suggestion
from underfive.tables.spec import TableSpec


def plain(name: str) -> str:
    """A column name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def find_column(name: str, theirs: Sequence[str]) -> str | None:
    """The user's column of that name, exactly or else the only one that differs just in case and spacing."""
    if name in theirs:
        return name
    alike = [their for their in theirs if plain(their) == plain(name)]
    return alike[0] if len(alike) == 1 else None


def match_columns(spec: TableSpec, theirs: Sequence[str], given: Mapping[str, str], field: str) -> dict[str, str]:
    """Our name -> theirs: as `given`, else by our own name, else by an alias."""
    faults, matched = [], {}
    for ours, their in given.items():
        if ours not in spec.names and not spec.keeps_extras:
            message = f"{field} takes no column {ours!r}. {suggestion(ours, spec.names)} The form is our name: yours."
            faults.append(Fault("unknown_column", message, f"{field}.columns.{ours}"))
        elif (found := find_column(their, theirs)) is None:
            message = f"{field} has no column {their!r} to read as {ours}. {suggestion(their, theirs)}"
            faults.append(Fault("missing_column", message, f"{field}.columns.{ours}"))
        else:
            matched[ours] = found
    free: dict[str, list[str]] = {}
    for their in theirs:
        if their not in matched.values():
            free.setdefault(plain(their), []).append(their)
    for column in spec.columns:
        candidates = next((free[n] for n in map(plain, (column.name, *column.aliases)) if n in free), [])
        if column.name in given or not candidates:
            continue
        if len(candidates) > 1:
            message = (
                f"{field} has {' and '.join(map(repr, candidates))}, and either could be {column.name}. "
                f'Choose with "columns": {{"{column.name}": "{candidates[0]}"}}.'
            )
            faults.append(Fault("ambiguous_column", message, f"{field}.{column.name}"))
        matched[column.name] = candidates[0]
    if faults:
        raise InvalidInput(faults)
    return matched
