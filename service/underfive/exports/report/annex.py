"""The technical annex: how the estimates were made, every warning, the other figures, and the tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from underfive.analyses.core import Method
from underfive.analyses.registry import METHODS
from underfive.exports.figures import wording
from underfive.exports.headings import cell_text
from underfive.exports.report.blocks import Block, Bullets, Heading, Paragraph, Picture, Table, Terms
from underfive.exports.report.cautions import all_cautions
from underfive.exports.report.tables import detail_tables, estimate_tables
from underfive.vocabulary.messages import tr, translate

LONGEST_OPTION = 300


def annex(result: dict[str, Any], pictures: Sequence[Picture]) -> list[Block]:
    regions = estimate_tables(result, "parents") if result["details"].get("parents") else []
    return [
        Heading(tr("Technical annex")),
        *_method(result),
        *_warnings(result),
        *pictures,
        *_titled([*regions, *estimate_tables(result)]),
        *_flags(result),
        *_titled(detail_tables(result)),
        *_listed(tr("References"), [line for method in methods_of(result) for line in method.references]),
        *_reproduction(result),
    ]


def methods_of(result: dict[str, Any]) -> list[Method]:
    """The result's method, and those of its steps."""
    names = [result["method"], *(step["method"] for step in result["details"].get("steps") or ())]
    return [METHODS[name] for name in dict.fromkeys(names) if name in METHODS]


def _method(result: dict[str, Any]) -> Iterator[Block]:
    methods, uncertainty = methods_of(result), result["uncertainty"]
    yield Heading(tr("How the estimates were made"), 3)
    yield from (Paragraph(translate(method.use)) for method in methods[:1])
    yield from _listed(tr("Assumptions"), [translate(line) for method in methods for line in method.assumptions])
    yield from _listed(tr("Errors that the intervals include"), uncertainty["includes"])
    yield from _listed(tr("Errors that are not measured"), uncertainty["excludes"])


def _listed(title: str, lines: Sequence[str]) -> list[Block]:
    return [Heading(title, 3), Bullets(list(dict.fromkeys(lines)))] if lines else []


def _warnings(result: dict[str, Any]) -> list[Block]:
    return [Heading(tr("All warnings"), 3), *(all_cautions(result) or [Paragraph(tr("The checks gave no warning."))])]


def _titled(tables: Sequence[Table]) -> Iterator[Block]:
    for table in tables:
        yield Heading(table.title, 3)
        yield table


def _flags(result: dict[str, Any]) -> list[Block]:
    meanings = [(cell_text("flags", flag), meaning) for flag, meaning in result["flags"].items()]
    return [Heading(tr("What the notes mean"), 3), Terms(meanings)] if meanings else []


def _reproduction(result: dict[str, Any]) -> list[Block]:
    options = " ".join(f"`{name}={_option(value)}`" for name, value in result["options"].items() if value is not None)
    terms = [
        (tr("Result"), f"`{result['id']}`"),
        (tr("Computed"), f"{wording.day(result['created_at'])}, `underfive {result['version']}`"),
        (tr("Method"), f"`{result['method']}`"),
        (tr("Options"), options),
    ]
    note = tr(
        "The same data, options and version give the same figures. "
        "A service that stores this result gives its request at `{route}`.",
        route=f"/v1/results/{result['id']}/request",
    )
    return [Heading(tr("To reproduce this result"), 3), Terms(terms), Paragraph(note, "note")]


def _option(value: Any) -> str:
    text = value if isinstance(value, str) else orjson.dumps(value).decode()
    return wording.shortened(text, LONGEST_OPTION).replace("`", "'")
