"""A whole result as a workbook."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

from underfive.analyses.registry import METHODS
from underfive.exports.figures.wording import unit
from underfive.exports.rows import Rows, columns_of, detail_tables, flattened, is_table
from underfive.exports.workbook import Sheet, workbook
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import tr


def to_xlsx(result: Mapping[str, Any]) -> bytes:
    """Sheets for the estimates, each table of the details, the warnings, the options and the references."""
    title = METHODS[result["method"]].title if result["method"] in METHODS else result["method"]
    return workbook(_sheets(result), title, datetime.datetime.fromisoformat(result["created_at"]))


def _sheets(result: Mapping[str, Any]) -> Iterator[Sheet]:
    if result["estimates"]:
        yield Sheet("estimates", result["estimates"])
    yield from (Sheet(name, rows) for name, rows in detail_tables(result).items())
    values = [(name, value) for name, value in flattened(result["details"]) if not is_table(value)]
    if rows := [{"name": name, "value": value} for name, value in values if value not in (None, [], {})]:
        yield Sheet("details", rows, rounded=False)
    yield Sheet("warnings", result["warnings"], columns_of([], "warnings"))
    options = [{"option": name, "value": value} for name, value in flattened(result["options"])]
    yield Sheet("options", options, rounded=False)
    yield Sheet("references", _references(result))


def _references(result: Mapping[str, Any]) -> Rows:
    method = METHODS.get(result["method"])
    lines = {
        "method": [f"{method.title} ({method.name})" if method else result["method"]],
        "reference": method.references if method else [],
        "assumption": method.assumptions if method else [],
        "intervals include": result["uncertainty"]["includes"],
        "intervals leave out": result["uncertainty"]["excludes"],
        "units": [*(f"{name}: {unit(name)}" for name in INDICATORS), tr("Dates are decimal years.")],
        **{f"flag {flag}": [meaning] for flag, meaning in result["flags"].items()},
        "result": [result["id"]],
        "computed": [f"{result['created_at']} by underfive {result['version']}"],
    }
    return [{"topic": topic, "text": text} for topic, texts in lines.items() for text in texts]
