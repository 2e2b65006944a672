"""Puts the brief together. It shows only what the stored result holds, so what was suppressed stays hidden."""

import datetime
from typing import Any

from underfive.exports.figures import wording
from underfive.exports.figures.catalogue import MAPS, available
from underfive.exports.report.annex import annex
from underfive.exports.report.blocks import Block, Bullets, Document, KeyFigures, Paragraph, Part, Picture
from underfive.exports.report.cautions import first_caution, main_cautions
from underfive.exports.report.findings import findings
from underfive.exports.report.front import basis, extent, key_figures, subtitle, title
from underfive.exports.report.priorities import priorities
from underfive.exports.report.profiles import profiles
from underfive.exports.report.progress import progress
from underfive.exports.report.room import LINES_IN_A_PAGE, lines_of
from underfive.exports.report.summary import Summary
from underfive.exports.rows import own_title
from underfive.vocabulary.messages import tr, translate

LONGEST_TITLE = 140
OVER_TIME = ("series", "series-all")
"""The figures that the profiles replace."""


def describe(result: dict[str, Any], with_maps: bool) -> Document:
    """The brief of a result that is already in the current language."""
    summary, listed = Summary(result), available(result)
    # Maps stand together: first, unless there is one area, whose trend says more.
    names = sorted(listed, key=lambda name: (name in MAPS) != summary.several)
    titles = {name: translate(listed[name]) for name in names if with_maps or name not in MAPS}
    opening = [Picture(name, titles.pop(name), front_page=True) for name in list(titles)[:1]]
    trend = [Picture("progress", titles.pop("progress"), front_page=True)] if "progress" in titles else []
    figures, sentences = key_figures(summary), findings(summary)
    first_page: list[Block] = [
        *([KeyFigures(figures)] if figures else []),
        *first_caution(result),
        *([Bullets(sentences)] if sentences else []),
        *([Paragraph(basis(summary), "note")] if summary.sources else []),
        *opening,
    ]
    second_page = [*priorities(summary), *progress(summary, trend, over_time="series" in listed)]
    second_page += main_cautions(summary, LINES_IN_A_PAGE - lines_of(second_page))
    cards = profiles(summary)
    others = [Picture(name, titles[name]) for name in titles if not (cards and name in OVER_TIME)]
    front = [Part("findings", first_page), Part("decisions", second_page)]
    return Document(
        " · ".join([tr("Child mortality brief"), wording.day(result["created_at"])]),
        wording.shortened(wording.printable(title(summary)), LONGEST_TITLE),
        subtitle(summary) if own_title(result) or not summary.several else extent(summary),
        datetime.datetime.fromisoformat(result["created_at"]),
        [
            *(front if opening else [Part("findings", [*first_page, *second_page])]),
            *([Part("profiles", cards)] if cards else []),
            Part("annex", annex(result, others)),
        ],
    )
