"""The report's tables, as text ready to print."""

import math
from dataclasses import dataclass
from typing import Any

from underfive.analyses.registry import find_method
from underfive.exports.figures import wording
from underfive.exports.figures.selection import Selection, grouped
from underfive.exports.figures.wording import Row, known, number
from underfive.tables.sources.results import tables_of

MOST_ROWS = 2_000
SHORT = 70
"""The most rows in a table that only supports the estimates."""
MOST_COLUMNS = 13
INDICATORS_ACROSS = 3
ELSEWHERE = "The xlsx file of this result has every row and column."


@dataclass(frozen=True)
class Column:
    heading: str
    kind: str
    cells: list[str]


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    columns: list[Column]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def estimate_tables(result: dict[str, Any]) -> list[Table]:
    """A row for each area, sex and time, with a few indicators side by side. Long series give their latest time."""
    by_indicator = grouped(result["estimates"], "indicator")
    order = [*(name for name in wording.INDICATORS if name in by_indicator), *by_indicator]
    indicators = list(dict.fromkeys(order))
    shown = {name: _times_to_print(result, by_indicator[name]) for name in indicators}
    alone = 1 if result["details"].get("decisions") else 0  # the headline shares its table with its ranks
    starts = range(alone, len(indicators), INDICATORS_ACROSS)
    batches = [indicators[:alone]] * alone + [indicators[at : at + INDICATORS_ACROSS] for at in starts]
    return [
        _side_by_side(result, {name: shown[name] for name in batch}, sum(len(by_indicator[name]) for name in batch), at)
        for at, batch in enumerate(batches)
    ]


def _times_to_print(result: dict[str, Any], rows: list[Row]) -> list[Row]:
    if len(rows) <= 4 * SHORT:
        return rows
    return [row for part in grouped(rows, "sex").values() for row in Selection(result).one_time(part)]


def _side_by_side(result: dict[str, Any], estimates: dict[str, list[Row]], total: int, position: int) -> Table:
    lines: dict[tuple[Any, ...], dict[str, Row]] = {}
    for indicator, rows in estimates.items():
        for row in rows:
            key = (row["parent"], row["area"], row["sex"], row["period"] or row["year"], row["date"])
            lines.setdefault(key, {})[indicator] = row
    if len({key[:4] for key in lines}) < len(lines):  # several dates within one year
        lines = {(*key[:3], key[4] and f"{key[4]:.2f}", key[4]): line for key, line in lines.items()}
    keys = list(lines)[:MOST_ROWS]
    columns = [
        Column(heading, "text", ["" if key[at] is None else str(key[at]) for key in keys])
        for at, heading in enumerate(("Parent", "Area", "Sex", "Time"))
        if any(key[at] not in (None, "both") for key in keys)
    ]
    for indicator in estimates:
        columns += _indicator_columns(
            result, indicator, [lines[key].get(indicator, {}) for key in keys], len(estimates)
        )
    flags = [dict.fromkeys(flag for row in lines[key].values() for flag in row["flags"]) for key in keys]
    columns += [Column("Flags", "text", [wording.words(", ".join(names)) for names in flags])] if any(flags) else []
    note = " ".join(f"{wording.indicator_name(name)}: {wording.unit(name)}." for name in estimates)
    printed = sum(len(lines[key]) for key in keys)
    note += f" This table holds {printed:,} of {total:,} estimates. {ELSEWHERE}" if printed < total else ""
    return Table("Further estimates" if position else "Estimates", note, columns)


def _indicator_columns(result: dict[str, Any], indicator: str, rows: list[Row], across: int) -> list[Column]:
    columns = [Column(wording.indicator_name(indicator), "value", [number(row.get("value")) for row in rows])]
    intervals = [f"{number(row['lower'])} to {number(row['upper'])}" if known(row.get("upper")) else "" for row in rows]
    columns.append(Column(f"{wording.level(result)} interval", "interval", intervals))
    if across == 1:
        decisions = Selection(result).beside(rows, "decisions")
        rank = "{rank} ({rank_lower}–{rank_upper})"
        chances = [row.get("probability_above_target") for row in decisions]
        ranks = [rank.format_map(row) if row.get("rank_upper") else "" for row in decisions]
        columns.append(Column("Rank (interval)", "number", ranks))
        columns.append(
            Column("Probability above target", "number", ["" if p is None else wording.chance(p) for p in chances])
        )
    return [column for column in columns if any(column.cells)]


def detail_tables(result: dict[str, Any]) -> list[Table]:
    """Those of `details` that are short, or all of them where the result has no estimates."""
    fields = find_method(result["method"]).details.model_fields
    tables = []
    for name, rows in tables_of(result).items():
        if name in ("estimates", "decisions") or name not in fields or (result["estimates"] and len(rows) > SHORT):
            continue
        shown = rows[:MOST_ROWS]
        columns = [_column(key, [row[key] for row in shown]) for key in rows[0] if _says_something(key, shown)]
        cut = len(rows) > MOST_ROWS or len(columns) > MOST_COLUMNS
        note = f"{fields[name].description or ''} {ELSEWHERE if cut else ''}".strip()
        tables.append(Table(wording.words(name), note, columns[:MOST_COLUMNS]))
    return tables


def _says_something(name: str, rows: list[dict[str, Any]]) -> bool:
    silent: tuple[Any, ...] = (None, [], {"sex": "both", "area": "all"}.get(name))
    return any(row[name] not in silent for row in rows)


def _column(name: str, cells: list[Any]) -> Column:
    heading = wording.heading(name)
    numbers = [cell for cell in cells if isinstance(cell, int | float) and not isinstance(cell, bool)]
    if not numbers:
        return Column(
            heading, "text", [wording.words(_text(cell)) if name == "flags" else _text(cell) for cell in cells]
        )
    sizes = sorted(abs(value) for value in numbers if value) or [1]
    typical = sizes[len(sizes) // 4]
    decimals = (
        0 if all(value == round(value) for value in numbers) else min(max(2 - math.floor(math.log10(typical)), 1), 6)
    )
    texts = [number(cell, decimals) for cell in cells]
    return Column(
        heading, "number", [text.replace(",", "") for text in texts] if "year" in name or "date" in name else texts
    )


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "Yes" if cell else "No"
    return "–" if cell is None else ", ".join(map(_text, cell)) if isinstance(cell, list) else str(cell)
