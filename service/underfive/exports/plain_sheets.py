"""The sheets of a workbook that are for people: plain headings with units, in the reader's language."""

from collections.abc import Iterator, Sequence
from typing import Any

from underfive.exports import headings
from underfive.exports.counts import COUNTS, completeness_beside, counts_beside
from underfive.exports.figures import wording
from underfive.exports.figures.selection import WHOLE, Selection
from underfive.exports.figures.wording import Row
from underfive.exports.headings import cell_text, heading
from underfive.exports.rows import (
    by_severity,
    columns_of,
    detail_tables,
    method_title,
    methods_of,
    says_something,
    steps_in_words,
    title_of,
)
from underfive.exports.workbook import PER_CENT, RATE, WHOLE_NUMBER, YEAR, Sheet
from underfive.vocabulary.messages import tr, translate
from underfive.vocabulary.warnings import severity

MOST_ROWS = 100_000
"""Past this a table is for programs, and the sheet under its field names holds it whole."""
_KEYS = ("area", "parent", "sex", "period", "year", "date")


def plain_sheets(result: dict[str, Any], with_details: bool) -> list[Sheet]:
    """The main sheet first, and the notes last."""
    selection = Selection(result)
    has_regions = any(row["area"] != WHOLE for row in selection.table("parents"))
    names = {"estimates": tr("Results"), "parents": tr("Regions") if has_regions else tr("All areas")}
    sheets = [_estimates(selection, table, name) for table, name in names.items() if selection.table(table)]
    if with_details or not result["estimates"]:
        tables = detail_tables(result)
        sheets += [_details(result, name, tables[name][:MOST_ROWS]) for name in headings.TABLES if name in tables]
    cut = any(len(rows) > MOST_ROWS for rows in (result["estimates"], *detail_tables(result).values()))
    notes = [{"topic": topic, "text": text} for topic, text in _notes(result, cut)]
    return [*sheets, Sheet(heading("flags"), notes, headings={"topic": tr("Topic"), "text": tr("Text")})]


def _estimates(selection: Selection, table: str, name: str) -> Sheet:
    """A row for each area, sex and time. The headline indicator comes first, with its counts and its rank."""
    estimates = selection.table(table)[:MOST_ROWS]
    held = dict.fromkeys(row["indicator"] for row in estimates)
    headline, *others = dict.fromkeys([*(name for name in selection.headlines if name in held), *held])
    lines: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in estimates:
        line = lines.setdefault(tuple(row[key] for key in _KEYS), {key: row[key] for key in _KEYS} | {"flags": []})
        line |= {f"{row['indicator']}_{part}": row[part] for part in ("value", "lower", "upper")}
        line["flags"] += [flag for flag in row["flags"] if flag not in line["flags"]]
    own = [row for row in estimates if row["indicator"] == headline]
    regions = table == "parents"
    decisions = [{}] * len(own) if regions else selection.beside(own, "decisions")
    shares = [{}] * len(own) if regions else completeness_beside(selection, own)
    for row, counts, decision, share in zip(
        own, counts_beside(selection, own, regions), decisions, shares, strict=True
    ):
        decided = {part: decision.get(part) for part in ("rank", "probability_above_target")}
        lines[tuple(row[key] for key in _KEYS)] |= counts | decided | {f"share {n}": share[n] for n in share}
    rows = list(lines.values())
    columns = {
        **{key: (heading(key), YEAR if key == "year" else None) for key in _keys_shown(rows)},
        **({"area": (heading("parent"), None)} if regions else {}),
        **_rate_columns(selection.result, headline),
        **{count: (translate(label), WHOLE_NUMBER) for count, label in COUNTS.items()},
        "rank": (tr("Rank (1 is the highest rate)"), WHOLE_NUMBER),
        "probability_above_target": (tr("Probability above target"), PER_CENT),
        **{
            f"share {source}": (
                tr("Share of deaths that {source} records, over all its years", source=source),
                PER_CENT,
            )
            for share in shares
            for source in share
        },
        **{key: column for other in others for key, column in _rate_columns(selection.result, other).items()},
        "flags": (heading("flags"), None),
    }
    shown = [key for key in columns if key == "area" or says_something(key, rows)]
    titles, formats = {key: columns[key][0] for key in shown}, {key: columns[key][1] for key in shown}
    for line in rows:
        line.update(_in_words(line, shown))
    return Sheet(name, rows, shown, headings=titles, formats=formats)


def _keys_shown(rows: Sequence[Row]) -> list[str]:
    """One column for the time: the period, or else the year, or the date where a year has several."""
    for time in ("period", "year", "date"):
        keys = ["area", "parent", "sex", time]
        if says_something(time, rows) and len({tuple(row[key] for key in keys) for row in rows}) == len(rows):
            return keys
    return list(_KEYS)


def _rate_columns(result: dict[str, Any], indicator: str) -> dict[str, tuple[str, str]]:
    name, level = wording.indicator_name(indicator), wording.confidence(result)
    return {
        f"{indicator}_value": (f"{name} ({wording.unit(indicator)})", RATE),
        f"{indicator}_lower": (tr("{name}, lower {level:g}% limit", name=name, level=level), RATE),
        f"{indicator}_upper": (tr("{name}, upper {level:g}% limit", name=name, level=level), RATE),
    }


def _details(result: dict[str, Any], table: str, rows: Sequence[Row]) -> Sheet:
    level, titles = wording.confidence(result), {}
    for key in columns_of(rows[:1]):
        if headings.has_heading(key) and says_something(key, rows):
            lower, upper = headings.limits_of(key)
            titles[key] = name = heading(key)
            titles[lower] = tr("{name}, lower {level:g}% limit", name=name, level=level)
            titles[upper] = tr("{name}, upper {level:g}% limit", name=name, level=level)
    shown = [key for key in titles if says_something(key, rows)]
    in_per_cent = [key for name in headings.PROPORTIONS.get(table, ()) for key in (name, *headings.limits_of(name))]
    name = translate(headings.TABLES[table])
    lines = [_in_words(row, shown) for row in rows]
    return Sheet(name, lines, shown, headings=titles, formats=dict.fromkeys(in_per_cent, PER_CENT))


def _in_words(row: Row, columns: Sequence[str]) -> dict[str, Any]:
    """Numbers stay numbers."""

    def cell(name: str, value: Any) -> Any:
        return cell_text(name, value) if isinstance(value, str | list | bool) else value

    return {name: cell(name, row.get(name)) for name in columns}


def _notes(result: dict[str, Any], cut: bool) -> Iterator[tuple[str, str]]:
    yield tr("Title"), title_of(result)
    if cut:
        yield (
            heading("rows"),
            tr(
                "Sheets with plain headings stop at {count:,} rows. The sheets with field names hold every row.",
                count=MOST_ROWS,
            ),
        )
    for warning in by_severity(result["warnings"]):
        topic = tr("Serious warning") if severity(warning["code"]) == "serious" else tr("Warning")
        area = cell_text("area", warning["area"])
        yield topic, wording.labelled(area, warning["message"]) if area else warning["message"]
    yield from ((cell_text("flags", flag), meaning) for flag, meaning in result["flags"].items())
    for file in result["details"].get("files") or ():
        yield file["label"], wording.labelled(file["name"], file["description"])
    yield from ((tr("Method"), step) for step in steps_in_words(result) or [method_title(result["method"])])
    yield from ((tr("Assumptions"), translate(line)) for method in methods_of(result) for line in method.assumptions)
    yield from ((tr("Errors that the intervals include"), line) for line in result["uncertainty"]["includes"])
    yield from ((tr("Errors that are not measured"), line) for line in result["uncertainty"]["excludes"])
    yield tr("Result"), result["id"]
    yield tr("Computed"), f"{wording.day(result['created_at'])}, underfive {result['version']}"
