"""A whole result as a workbook: sheets under its field names for programs, and plain ones for people."""

import datetime
import io
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, BinaryIO

from underfive.analyses.core.translation import translated_result
from underfive.analyses.registry import METHODS
from underfive.exports.figures.wording import unit
from underfive.exports.plain_sheets import MOST_ROWS, plain_sheets
from underfive.exports.rows import Rows, columns_of, detail_tables, flattened, is_table, main_table, title_of
from underfive.exports.workbook import Sheet, write_workbook
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.languages import ENGLISH, current_language
from underfive.vocabulary.messages import tr, translate


def to_xlsx(result: dict[str, Any]) -> bytes:
    """The workbook of a stored result, in the current language."""
    write_xlsx(result, file := io.BytesIO())
    return file.getvalue()


def write_xlsx(result: dict[str, Any], file: BinaryIO) -> None:
    """The sheet that programs read by default stays first, and the workbook opens at the main sheet, which follows it.

    Field names are English words. In another language their sheets are therefore hidden, behind translated ones.
    """
    result, translated = translated_result(result), current_language() != ENGLISH
    first, *rest = (replace(sheet, hidden=translated and _has_stand_in(sheet, result)) for sheet in _sheets(result))
    sheets = [first, *plain_sheets(result, with_details=translated), *rest]
    write_workbook(sheets, title_of(result), datetime.datetime.fromisoformat(result["created_at"]), file)


def _has_stand_in(sheet: Sheet, result: Mapping[str, Any]) -> bool:
    """A table that is too long for a plain sheet stays in view. So does a main table that is read back as input."""
    return len(sheet.rows) <= MOST_ROWS and (sheet.name == "estimates" or sheet.name != main_table(result))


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
        "method": [f"{translate(method.title)} ({method.name})" if method else result["method"]],
        "reference": method.references if method else [],
        "assumption": list(map(translate, method.assumptions)) if method else [],
        "intervals include": result["uncertainty"]["includes"],
        "intervals leave out": result["uncertainty"]["excludes"],
        "units": [*(f"{name}: {unit(name)}" for name in INDICATORS), tr("Dates are decimal years.")],
        **{f"flag {flag}": [meaning] for flag, meaning in result["flags"].items()},
        "result": [result["id"]],
        "computed": [tr("{time} by underfive {version}", time=result["created_at"], version=result["version"])],
    }
    return [{"topic": topic, "text": text} for topic, texts in lines.items() for text in texts]
