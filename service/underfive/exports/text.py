"""One table of a result, laid out for a terminal."""

from typing import Any

from underfive.analyses.core.translation import translated_result
from underfive.exports.rows import Rows, detail_tables, main_table, rows_of
from underfive.vocabulary.messages import tr

_FIRST = ("parent", "area")


def to_text(result: dict[str, Any], table: str | None = None) -> str:
    """The estimates, or another table, in aligned columns, with the meaning of its flags below."""
    result = translated_result(result)
    tables = {"estimates": result["estimates"], **detail_tables(result)}
    name = table or main_table(result)
    rows = rows_of(result, name)
    names = sorted(rows[0], key=lambda n: _FIRST.index(n) if n in _FIRST else len(_FIRST)) if rows else []
    columns = [_column(n, [row[n] for row in rows]) for n in names if n == "value" or _says_something(n, rows)]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    units = tr("Rates are per 1,000. Limits are {level:g}%.", level=100 * result["options"]["confidence"])
    notes = [units] if name == "estimates" else []
    notes += [f"{key}: {value}" for key, value in _single_values(result["details"])]
    used = {flag for row in rows for flag in row.get("flags") or ()}
    notes += [f"{flag}: {meaning}" for flag, meaning in result["flags"].items() if flag in used]
    if others := [other for other in tables if other != name and tables[other]]:
        notes.append(tr("Other tables, for --show: {names}.", names=", ".join(others)))
    return "\n".join([*lines, "", *notes]).rstrip() + "\n"


def _single_values(details: dict[str, Any]) -> list[tuple[str, str]]:
    values = [(key, value) for key, value in details.items() if isinstance(value, str | int | float)]
    return [(key, f"{value:.4g}" if isinstance(value, float) else _cell(value, 0)) for key, value in values]


def _says_something(name: str, rows: Rows) -> bool:
    return any(row[name] not in (None, []) and (name, row[name]) != ("sex", "both") for row in rows)


def _column(name: str, values: list[Any]) -> list[str]:
    numbers = [value for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    decimals = _decimals(numbers)
    cells = [name, *(_cell(value, decimals) for value in values)]
    width = max(map(len, cells))
    return [cell.rjust(width) if numbers else cell.ljust(width) for cell in cells]


def _decimals(numbers: list[float]) -> int:
    """Enough for the column's smaller numbers too: a life table's qx runs from 0.0004 to 1."""
    if all(number == int(number) for number in numbers):
        return 0
    sizes = sorted(abs(number) for number in numbers if number)
    return 4 if sizes[len(sizes) // 4] < 0.1 else 1 if sizes[-1] >= 20 else 2


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, float):
        return f"{value:.{decimals}f}"
    text = "" if value is None else ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    return "".join(c if c.isprintable() else " " for c in text)  # a name can't move the terminal's cursor
