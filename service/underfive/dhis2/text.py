"""A run's report for a terminal."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from underfive.dhis2.outputs import Target
from underfive.errors import Notice
from underfive.storage.wording import translated, with_templates
from underfive.vocabulary.languages import local_digits
from underfive.vocabulary.messages import Message, joined, msg, tr, translate

_ENDINGS = {
    "preview": msg("Nothing was written. Add --push to publish."),
    "published": msg("The estimates are published. Dashboards show changes after the next analytics run."),
    "incomplete": msg("Some or all estimates are not in DHIS2. Correct what is named above, and run again."),
}
_STATUSES = {
    "to_write": msg("to write"),
    "written": msg("written"),
    "unchanged": msg("unchanged"),
    "held_back": msg("held back"),
    "refused": msg("refused"),
    "to_delete": msg("to delete"),
    "deleted": msg("deleted"),
    "kept": msg("kept"),
}
_MEASURES = {
    "recorded": msg("recorded"),
    "estimated": msg("estimated"),
    "corrected": msg("corrected"),
    "completeness": msg("completeness"),
}
_HEADINGS = {
    "level": msg("level"),
    "name": msg("org unit"),
    "measure": msg("measure"),
    "period": msg("period"),
    "indicator": msg("indicator"),
    "element": msg("data element"),
    "value": msg("value"),
    "lower": msg("lower"),
    "upper": msg("upper"),
    "reports": msg("reports"),
    "status": msg("status"),
}


def warning_line(notice: Notice) -> str:
    """A warning, with its area if it has one."""
    if notice.area:
        return tr("Warning ({area}): {message}", area=notice.area, message=notice.message)
    return tr("Warning: {message}", message=notice.message)


def setup_lines(before: Target, dry_run: bool) -> Iterator[str]:
    """What setting up added to the state before."""
    outputs = before.outputs
    if dry_run:
        yield tr("This is a dry run, so none of the following was saved.")
    for element in before.missing_elements:
        yield tr("Added the data element {code} ({id}).", code=element["code"], id=element["id"])
    if before.data_set is None:
        yield tr("Added the data set {code} ({id}).", code=outputs.code, id=outputs.data_set)
    if before.unlinked or before.unassigned:
        yield tr(
            "Added {elements} data elements and {units:,} org units to the data set.",
            elements=len(before.unlinked),
            units=len(before.unassigned),
        )
    unshared = before.data_set is not None and not before.data_set.writable
    if unshared:
        yield tr("Shared the data set with this user.")
    for chart in before.charts:
        yield tr("Added {name!r} ({id}).", name=chart["name"], id=chart["id"])
    if not (before.missing_elements or before.unlinked or before.unassigned or unshared or before.charts):
        yield tr("Nothing is missing.")


def report_json(report: dict[str, Any]) -> str:
    """The report as JSON, with its messages in the current language."""
    return json.dumps(translated(with_templates(report)), indent=2)


def report_lines(report: dict[str, Any]) -> Iterator[str]:
    """Every estimate and stale value with what became of it, then the warnings, the links and the totals."""
    rows = [
        [
            *(str(row[name]) for name in ("level", "name", "period", "indicator")),
            translate(_MEASURES[row["measure"]]),
            *("-" if row[name] is None else local_digits(f"{row[name]:.1f}") for name in ("value", "lower", "upper")),
            "" if row["reporting"] is None else f"{int(row['reporting'])}%",
            _outcome(row),
        ]
        for row in report["estimates"]
    ]
    yield from _table(
        ["level", "name", "period", "indicator", "measure", "value", "lower", "upper", "reports", "status"], rows
    )
    if report["stale"]:
        stale = [
            [row["name"], row["period"], row["element"], local_digits(row["value"]), _outcome(row)]
            for row in report["stale"]
        ]
        yield tr("These values were published before, and are now suppressed or gone:")
        yield from _table(["name", "period", "element", "value", "status"], stale)
    yield from (warning_line(Notice(**warning)) for warning in report["warnings"])
    if report["analytics_built_at"]:
        yield tr(
            "DHIS2 is version {version}. Its analytics tables were built at {time}.",
            version=report["version"],
            time=report["analytics_built_at"],
        )
    for result in report["results"]:
        yield tr("Level {level}, {period}, {method}: {report_url}", **result)
    if counts := _counted(report["counts"]["estimates"]):
        yield tr("Estimates: {counts}.", counts=counts)
    if counts := _counted(report["counts"]["stale"]):
        yield tr("Old values: {counts}.", counts=counts)
    yield (
        tr("The run stopped, and nothing was written. See the first warning.")
        if report["stopped"]
        else translate(_ENDINGS[report["status"]])
    )


def _counted(counts: dict[str, int]) -> Message:
    parts = [msg("{count:,} {status}", count=n, status=_STATUSES[status]) for status, n in counts.items() if n]
    return joined(parts, ", ")


def _outcome(row: dict[str, Any]) -> str:
    return ": ".join(filter(None, [translate(_STATUSES[row["status"]]), translate(row["reason"] or "")]))


def _table(columns: list[str], rows: Sequence[list[str]]) -> Iterator[str]:
    headings = [translate(_HEADINGS[name]) for name in columns]
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    aligns = [str.rjust if name in ("value", "lower", "upper", "reports") else str.ljust for name in columns]
    for row in [headings, *rows]:
        yield "  ".join(align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)).rstrip()
    yield ""
