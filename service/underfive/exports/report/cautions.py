"""What not to trust: a result's warnings, the serious ones first."""

from collections.abc import Sequence
from typing import Any

from underfive.exports.figures import wording
from underfive.exports.figures.selection import WHOLE, grouped
from underfive.exports.figures.wording import Row
from underfive.exports.report.blocks import Block, Caution, Paragraph
from underfive.vocabulary.messages import tr
from underfive.vocabulary.warnings import SEVERITIES, severity

MOST_WARNINGS = 100


def all_cautions(result: dict[str, Any]) -> list[Block]:
    """Each message once, with the areas that it concerns."""
    warnings = sorted(result["warnings"], key=lambda warning: SEVERITIES.index(severity(warning["code"])))
    blocks: list[Block] = [
        Caution(_areas(own, 20), text, severity(own[0]["code"]) == "serious")
        for text, own in grouped(warnings[:MOST_WARNINGS], "message").items()
    ]
    if (more := len(warnings) - MOST_WARNINGS) > 0:
        blocks.append(Paragraph(tr("Further warnings, which the Excel file lists: {count:,}.", count=more), "note"))
    return blocks


def _areas(warnings: Sequence[Row], most: int) -> str:
    names = dict.fromkeys(warning["area"] for warning in warnings if warning["area"] not in (None, WHOLE))
    return f"{wording.some([wording.shortened(name, 40) for name in names], most)}." if names else ""
