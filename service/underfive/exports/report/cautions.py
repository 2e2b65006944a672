"""What not to trust: a result's warnings, the serious ones first."""

import re
from collections.abc import Sequence
from typing import Any

from underfive.exports.figures import wording
from underfive.exports.figures.selection import WHOLE, grouped
from underfive.exports.figures.wording import Row
from underfive.exports.report.blocks import Block, Caution, Heading, Paragraph
from underfive.exports.report.findings import gaps
from underfive.exports.report.room import LETTERS_IN_A_LINE, lines_of
from underfive.exports.report.summary import Summary
from underfive.exports.rows import by_severity
from underfive.vocabulary.messages import msg, tr, translate
from underfive.vocabulary.warnings import severity

MOST_WARNINGS = 100
FEWEST_CAUTIONS = 3
"""Where the warnings are fewer, the errors that are not measured make up this number."""
LONGEST_CAUTION = 4 * LETTERS_IN_A_LINE

_NO_DEATHS = msg("Some areas have no deaths in the data. This was taken to be true, and not a gap in the records.")
IN_SHORT = {
    "zero_rates": _NO_DEATHS,
    "absent_as_zero": _NO_DEATHS,
    "rows_left_out": msg("Some rows of the files were left out, such as totals and notes. The annex says which."),
}
"""What stands on the first pages in place of warnings that quote the rows of a file."""

_SENTENCE_END = re.compile(r"(?<=[.?!]) +(?=[^\W\da-z]|`)")
_FOR_ANALYSTS = re.compile(r'`[^`]+`|"[a-z_]+"| --[a-z]|[{}]')


def first_caution(result: dict[str, Any]) -> list[Block]:
    """A serious warning cannot wait for the second page: its cause stands under the key figures."""
    serious = [warning for warning in by_severity(result["warnings"]) if severity(warning["code"]) == "serious"]
    if not serious:
        return []
    if general := [warning for warning in serious if warning["area"] in (None, WHOLE)]:
        opening = _for_a_minister(general[0]["message"], most=2 * LETTERS_IN_A_LINE + 30)
    else:
        opening = tr("The checks raised serious doubts about the data of {names}", names=_areas(serious, 3))
    return [Caution(tr("Read with care."), wording.sentences(opening, tr("See “What not to trust”.")), serious=True)]


def main_cautions(summary: Summary, lines: float) -> list[Block]:
    """One caution for each kind of warning, and the areas without an estimate, as far as so many lines go.

    The serious come first, and those about the whole result come before those about single areas.
    """
    result = summary.result
    kinds = grouped([own for own in by_severity(result["warnings"]) if severity(own["code"]) != "note"], "code")
    order = sorted(kinds, key=lambda code: (code in IN_SHORT, kinds[code][0]["area"] not in (None, WHOLE)))
    warned = [_caution(kinds[code]) for code in order]
    serious, ordinary = ([own for own in warned if own.serious is kind] for kind in (True, False))
    cautions = list(dict.fromkeys([*serious, *(Caution("", sentence) for sentence in gaps(summary)), *ordinary]))
    unmeasured = [Caution(tr("Not measured."), _for_a_minister(line)) for line in result["uncertainty"]["excludes"]]
    cautions += unmeasured[: max(FEWEST_CAUTIONS - len(cautions), 0)]
    heading = Heading(tr("What not to trust"))
    closing = Paragraph(tr("The annex has every warning, and the errors that were not measured."), "note")
    while len(cautions) > 1 and lines_of([heading, *cautions, closing]) > lines:
        cautions.pop()
    return [heading, *cautions, closing] if cautions else [heading, Paragraph(tr("The checks gave no warning."))]


def _caution(warnings: Sequence[Row]) -> Caution:
    """The first of several warnings of one kind. Its figures may be its area's own, so the others are named apart."""
    first, serious = warnings[0], severity(warnings[0]["code"]) == "serious"
    if first["code"] in IN_SHORT:
        return Caution("", translate(IN_SHORT[first["code"]]))
    same = [warning for warning in warnings if warning["message"] == first["message"]]
    others = [warning for warning in warnings if warning["message"] != first["message"]]
    named = [warning for warning in others if warning["area"] not in (None, WHOLE)]
    more = ""
    if others:
        more = tr("The annex has more warnings of this kind.")
    if others and len(named) == len(others):
        more = tr("The same kind of warning applies to {names}", names=_areas(named, 3))
    label = wording.sentences(tr("Serious.") if serious else "", _areas(same, 3, exact=len(named) == len(others)))
    return Caution(label, wording.sentences(_for_a_minister(first["message"]), more), serious)


def _for_a_minister(message: str, most: int = 5 * LETTERS_IN_A_LINE // 2) -> str:
    """The cause without the advice that names options. The annex has the whole message."""
    kept, *rest = _SENTENCE_END.split(message)
    for sentence in rest:
        if _FOR_ANALYSTS.search(sentence) or len(kept) + len(sentence) > most:
            break
        kept = f"{kept} {sentence}"
    return kept if len(kept) <= LONGEST_CAUTION else f"{kept[:LONGEST_CAUTION].rpartition(' ')[0]} …"


def all_cautions(result: dict[str, Any]) -> list[Block]:
    """Each message once and whole, with the areas that it concerns. Notes on reading are in `reading_notes`."""
    warnings = [warning for warning in by_severity(result["warnings"]) if severity(warning["code"]) != "note"]
    blocks: list[Block] = []
    for text, own in grouped(warnings[:MOST_WARNINGS], "message").items():
        serious = severity(own[0]["code"]) == "serious"
        blocks.append(Caution(wording.sentences(tr("Serious.") if serious else "", _areas(own, 20)), text, serious))
    return blocks + _further(len(warnings))


def reading_notes(result: dict[str, Any]) -> list[Block]:
    """What was assumed in reading the files."""
    notes = [warning for warning in result["warnings"] if severity(warning["code"]) == "note"]
    kinds = grouped(notes[:MOST_WARNINGS], "message").items()
    return [
        *(Paragraph(wording.sentences(_areas(own, 20), text), "note") for text, own in kinds),
        *_further(len(notes)),
    ]


def _further(count: int) -> list[Block]:
    if count <= MOST_WARNINGS:
        return []
    return [
        Paragraph(tr("Further warnings, which the Excel file lists: {count:,}.", count=count - MOST_WARNINGS), "note")
    ]


def _areas(warnings: Sequence[Row], most: int, exact: bool = True) -> str:
    """Their areas, as a sentence. Where only the first of many areas have a warning each, no number is given."""
    areas = dict.fromkeys(warning["area"] for warning in warnings if warning["area"] not in (None, WHOLE))
    names = [wording.shortened(name, 32) for name in wording.without_codes(list(areas))]
    if not exact and len(names) > most:
        return tr("{names} and other areas.", names=", ".join(names[:most]))
    return f"{wording.some(names, most)}." if names else ""
