"""The tables of the annex, as text ready to print."""

import math
from collections.abc import Sequence
from typing import Any

from underfive.exports import headings
from underfive.exports.counts import COUNTS, counts_beside
from underfive.exports.figures import wording
from underfive.exports.figures.selection import Selection, grouped, shared_flags
from underfive.exports.figures.wording import Row, known, number
from underfive.exports.headings import cell_text, heading
from underfive.exports.report.blocks import Column, Table
from underfive.exports.rows import detail_tables as tables_in_details
from underfive.exports.rows import says_something
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import tr, translate

MOST_ROWS = 2_000
SHORT = 70
"""The most rows in a table that only supports the estimates."""
MOST_COLUMNS = 11
INDICATORS_ACROSS = 3
IN_THE_PROFILES = ("completeness", "declines")
PRINTED_COUNTS = ("births", "deaths", "estimated_deaths", "children_ever_born", "children_dead")


def estimate_tables(result: dict[str, Any], table: str = "estimates") -> list[Table]:
    """A row for each area, sex and time, with a few indicators side by side. Long series give their latest time."""
    selection = Selection(result)
    by_indicator = grouped(selection.table(table), "indicator")
    indicators = list(dict.fromkeys([*(name for name in selection.headlines if name in by_indicator), *by_indicator]))
    most = 4 * SHORT if table == "estimates" else SHORT
    shown = {name: _times_to_print(result, by_indicator[name], most) for name in indicators}
    alone = int(table == "estimates" and bool(selection.table("decisions")))  # the headline stands beside its ranks
    starts = range(alone, len(indicators), INDICATORS_ACROSS)
    batches = [indicators[:alone]] * alone + [indicators[at : at + INDICATORS_ACROSS] for at in starts]
    title = tr("Estimates") if table == "estimates" else tr("Estimates by region")
    return [
        _side_by_side(
            selection,
            tr("Further estimates") if at else title,
            {name: shown[name] for name in batch},
            sum(len(by_indicator[name]) for name in batch),
            regions=table == "parents",
        )
        for at, batch in enumerate(batches)
        if batch
    ]


def _times_to_print(result: dict[str, Any], rows: list[Row], most: int) -> list[Row]:
    if len(rows) <= most:
        return rows
    return [row for part in grouped(rows, "sex").values() for row in Selection(result).one_time(part)]


def _side_by_side(
    selection: Selection, title: str, estimates: dict[str, list[Row]], total: int, regions: bool
) -> Table:
    lines: dict[tuple[Any, ...], dict[str, Row]] = {}
    for indicator, rows in estimates.items():
        for row in rows[:MOST_ROWS]:
            key = (row["parent"], row["area"], row["sex"], row["period"] or row["year"], row["date"])
            lines.setdefault(key, {})[indicator] = row
    if len({key[:4] for key in lines}) < len(lines):  # several dates within one year
        lines = {(*key[:3], key[4], key[4]): line for key, line in lines.items()}
    keys = list(lines)[:MOST_ROWS]
    time = "period" if any(isinstance(key[3], str) for key in keys) else "year"
    columns = [
        Column(
            heading("parent" if regions and at == 1 else name),
            "text",
            [cell_text("year" if at == 3 else name, key[at]) for key in keys],
        )
        for at, name in enumerate(("parent", "area", "sex", time))
        if any(key[at] not in (None, "both") for key in keys)
    ]
    for indicator in estimates:
        own = [lines[key].get(indicator, {}) for key in keys]
        columns.append(Column(heading(indicator), "value", [number(row.get("value")) for row in own]))
        limits = [wording.from_to(row.get("lower"), row.get("upper")) for row in own]
        columns.append(Column(wording.interval_name(selection.result), "interval", limits))
        columns += _counts_and_decisions(selection, own, regions) if len(estimates) == 1 else []
    flags = [list(dict.fromkeys(flag for row in lines[key].values() for flag in row["flags"])) for key in keys]
    told = shared_flags([{"flags": names} for names in flags]) if len(keys) > 1 else []
    own_flags = [cell_text("flags", [name for name in names if name not in told]) for names in flags]
    columns.append(Column(heading("flags"), "text", own_flags))
    notes = [*(f"{wording.labelled(heading(name), wording.unit(name))}." for name in estimates), note_on_all(told)]
    if (printed := sum(len(lines[key]) for key in keys)) < total:
        notes += [tr("This table holds {count:,} of {total:,} estimates.", count=printed, total=total), _elsewhere()]
    return Table(title, wording.sentences(*notes), [column for column in columns if any(column.cells)])


def _counts_and_decisions(selection: Selection, rows: list[Row], regions: bool) -> list[Column]:
    counts = counts_beside(selection, rows, regions)
    decisions = [] if regions else selection.beside(rows, "decisions")
    above = [row.get("probability_above_target") for row in decisions]
    return [
        *(
            Column(translate(COUNTS[name]), "number", [number(own[name], 0) if name in own else "" for own in counts])
            for name in PRINTED_COUNTS
        ),
        Column(tr("Rank (interval)"), "number", [rank_with_interval(row) for row in decisions]),
        Column(tr("Probability above target"), "number", [wording.probability(p) for p in above]),
    ]


def note_on_all(flags: list[str]) -> str:
    return tr("Notes on every estimate: {notes}.", notes=cell_text("flags", flags)) if flags else ""


def rank_with_interval(decision: Row) -> str:
    """`3 (1–12)`, or nothing for an area that was not ranked."""
    rank, lower, upper = (number(decision.get(name), 0) for name in ("rank", "rank_lower", "rank_upper"))
    return f"{rank} ({lower}–{upper})" if decision.get("rank_upper") else ""


def detail_tables(result: dict[str, Any]) -> list[Table]:
    """Those of `details` that a person would read: the short ones, or all where the result has no estimates."""
    held = tables_in_details(result)
    tables = []
    for name, title in headings.TABLES.items():
        rows = held.get(name, ())
        if not rows or name in IN_THE_PROFILES or (result["estimates"] and len(rows) > SHORT):
            continue
        shown = rows[:MOST_ROWS]
        names = [key for key in rows[0] if headings.has_heading(key) and says_something(key, shown)]
        if len({row.get("level") for row in shown}) == 1:
            names = [key for key in names if key != "level"]
        columns = [
            column
            for key in names
            for column in _columns(result, key, shown, key in headings.PROPORTIONS.get(name, ()))
        ]
        if len(columns) > MOST_COLUMNS:
            columns = [column for column in columns if column.kind != "interval"]
        cut = len(rows) > MOST_ROWS or len(columns) > MOST_COLUMNS
        rates = any(key in (*INDICATORS, "direct") for key in names) or {"indicator", "value"} <= set(names)
        note = wording.sentences(tr("Rates are per 1,000.") if rates else "", _elsewhere() if cut else "")
        tables.append(Table(translate(title), note, columns[:MOST_COLUMNS]))
    return tables


def _elsewhere() -> str:
    return tr("The Excel file of this result has every row and column.")


def _columns(result: dict[str, Any], name: str, rows: Sequence[Row], in_per_cent: bool) -> list[Column]:
    """A column, and that of its interval if it has one."""
    cells = [row.get(name) for row in rows]
    numbers = [cell for cell in cells if isinstance(cell, int | float) and not isinstance(cell, bool)]
    if not numbers or name in headings.TIMES:
        return [Column(heading(name), "number" if numbers else "text", [cell_text(name, cell) for cell in cells])]
    decimals = _decimals(numbers)

    def written(value: Any) -> str:
        return wording.percent(value) if in_per_cent and known(value) else number(value, decimals)

    lower, upper = headings.limits_of(name)
    limits = [
        tr("{lower} to {upper}", lower=written(row[lower]), upper=written(row[upper])) if known(row.get(upper)) else ""
        for row in rows
    ]
    interval = [Column(wording.interval_name(result), "interval", limits)] if any(limits) else []
    return [Column(heading(name), "number", [written(cell) for cell in cells]), *interval]


def _decimals(numbers: Sequence[float]) -> int:
    """Enough for three digits of the column's smaller numbers."""
    if all(value == round(value) for value in numbers):
        return 0
    sizes = sorted(abs(value) for value in numbers if value)
    return min(max(2 - math.floor(math.log10(sizes[len(sizes) // 4])), 1), 6)
