"""The technical annex: how the estimates were made, every warning, the other figures, and the tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from underfive.exports.figures import wording
from underfive.exports.figures.selection import Selection
from underfive.exports.headings import TABLES, cell_text
from underfive.exports.report.blocks import Block, Bullets, Heading, Paragraph, Picture, Table, Terms
from underfive.exports.report.cautions import all_cautions, reading_notes
from underfive.exports.report.tables import detail_tables, estimate_tables
from underfive.exports.rows import method_title, methods_of, steps_in_words
from underfive.vocabulary.messages import tr, translate

LONGEST_OPTION = 300


def annex(result: dict[str, Any], pictures: Sequence[Picture]) -> list[Block]:
    several = len({row["area"] for row in Selection(result).table("parents")}) > 1
    regions, details = estimate_tables(result, "parents") if several else [], detail_tables(result)
    sources = [table for table in details if table.title == translate(TABLES["sources"])]
    return [
        Heading(tr("Technical annex")),
        *_files(result),
        *_titled(sources),
        *_method(result),
        *_warnings(result),
        *pictures,
        *_titled([*regions, *estimate_tables(result)]),
        *_flags(result),
        *_titled([table for table in details if table not in sources]),
        *([Heading(tr("Notes on how the data were read"), 3), *notes] if (notes := reading_notes(result)) else []),
        *_listed(tr("References"), [line for method in methods_of(result) for line in method.references]),
        *_reproduction(result),
    ]


def _files(result: dict[str, Any]) -> list[Block]:
    files = [
        (wording.shortened(file["name"], 60), f"{file['label']}. {file['description']}")
        for file in result["details"].get("files") or ()
    ]
    return [Heading(tr("The files"), 3), Terms(files)] if files else []


def _method(result: dict[str, Any]) -> Iterator[Block]:
    methods, uncertainty = methods_of(result), result["uncertainty"]
    yield Heading(tr("How the estimates were made"), 3)
    if steps := steps_in_words(result):
        yield Bullets(steps, numbered=True)
    else:
        yield Paragraph(wording.labelled(tr("Method"), method_title(result["method"])))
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
    given = {name: value for name, value in result["options"].items() if value is not None and name != "title"}
    options = " ".join(f"`{name}={_option(value)}`" for name, value in given.items())
    terms = [
        (tr("Result"), f"`{result['id']}`"),
        (tr("Computed"), f"{wording.day(result['created_at'])}, `underfive {result['version']}`"),
        (tr("Method"), f"`{result['method']}`"),
        (tr("Options"), options),
    ]
    route = f"/v1/results/{result['id']}/request"
    note = tr(
        "The same data, options and version give the same figures. "
        "A service that stores this result gives its request at `{route}`.",
        route=route,
    )
    return [Heading(tr("To reproduce this result"), 3), Terms(terms), Paragraph(note, "note")]


def _option(value: Any) -> str:
    text = value if isinstance(value, str) else orjson.dumps(value).decode()
    return wording.shortened(text, LONGEST_OPTION).replace("`", "'")
