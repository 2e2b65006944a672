"""Puts the brief together. It shows only what the stored result holds, so what was suppressed stays hidden."""

from typing import Any

from underfive.exports.figures import wording
from underfive.exports.figures.catalogue import MAPS, available
from underfive.exports.report.annex import annex, methods_of
from underfive.exports.report.blocks import Bullets, Document, Heading, Part, Picture
from underfive.exports.report.findings import findings, gaps
from underfive.exports.report.summary import Summary
from underfive.vocabulary.messages import tr, translate


def describe(result: dict[str, Any], with_maps: bool) -> Document:
    """The brief of a result that is already in the current language."""
    summary = Summary(result)
    figures = available(result).items()
    pictures = [Picture(name, translate(title)) for name, title in figures if with_maps or name not in MAPS]
    front = [Heading(tr("Findings")), Bullets([*findings(summary), *gaps(summary)]), *pictures[:1]]
    kicker = " · ".join([tr("Child mortality brief"), wording.day(result["created_at"])])
    title = translate(methods_of(result)[0].title)
    return Document(kicker, title, "", [Part("findings", front), Part("annex", annex(result, pictures[1:]))])
