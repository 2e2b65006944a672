"""A run's report for a terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from underfive.dhis2.outputs import Target
from underfive.errors import Notice

_ENDINGS = {
    "preview": "Nothing was written. Add --push to publish.",
    "published": "Published. Dashboards show changes after the next analytics run.",
    "incomplete": "Incomplete: some or all estimates are not in DHIS2. Mend what is named above, and run again.",
}


def warning_line(notice: Notice) -> str:
    """A warning, with its area if it has one."""
    return f"Warning{f' ({notice.area})' if notice.area else ''}: {notice.message}"


def setup_lines(before: Target, dry_run: bool) -> Iterator[str]:
    """What setting up added to the state before."""
    outputs, verb = before.outputs, "Would add" if dry_run else "Added"
    for element in before.missing_elements:
        yield f"{verb} the data element {element['code']} ({element['id']})."
    if before.data_set is None:
        yield f"{verb} the data set {outputs.code} ({outputs.data_set})."
    if before.unlinked or before.unassigned:
        yield f"{verb} {len(before.unlinked)} data elements and {len(before.unassigned):,} org units to the data set."
    elif not before.missing_elements:
        yield "Nothing is missing."


def report_lines(report: dict[str, Any]) -> Iterator[str]:
    """Every estimate and stale value with what became of it, then the warnings, the links and the totals."""
    percent = {(row["org_unit"], row["period"]): f"{row['percent']:.0f}%" for row in report["completeness"]}
    rows = [
        [
            *(str(row[name]) for name in ("level", "name", "year", "indicator")),
            *("-" if row[name] is None else f"{row[name]:.1f}" for name in ("value", "lower", "upper")),
            percent.get((row["org_unit"], str(row["year"])), ""),
            _outcome(row),
        ]
        for row in report["estimates"]
    ]
    yield from _table(["level", "org unit", "year", "indicator", "value", "lower", "upper", "reports", "status"], rows)
    if report["stale"]:
        stale = [[row["name"], row["period"], row["element"], row["value"], _outcome(row)] for row in report["stale"]]
        yield "Published before, and now suppressed or gone:"
        yield from _table(["org unit", "period", "element", "value", "status"], stale)
    yield from (warning_line(Notice(**warning)) for warning in report["warnings"])
    if report["analytics_built_at"]:
        yield f"DHIS2 {report['version']}, with analytics tables of {report['analytics_built_at']}."
    for result in report["results"]:
        yield f"Level {result['level']}, {result['period']}, {result['method']}: {result['report_url']}"
    for title, counts in zip(("Estimates", "Stale values"), report["counts"].values(), strict=True):
        if found := [f"{count:,} {status.replace('_', ' ')}" for status, count in counts.items() if count]:
            yield f"{title}: {', '.join(found)}."
    yield _ENDINGS[report["status"]]


def _outcome(row: dict[str, Any]) -> str:
    return ": ".join(filter(None, [row["status"].replace("_", " "), row["reason"]]))


def _table(headings: list[str], rows: Sequence[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    aligns = [str.rjust if name in ("value", "lower", "upper", "reports") else str.ljust for name in headings]
    for row in [headings, *rows]:
        yield "  ".join(align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)).rstrip()
    yield ""
