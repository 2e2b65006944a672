"""Puts the report together. It shows only what the stored result holds, so what was suppressed stays hidden."""

import base64
import datetime
import hashlib
from pathlib import Path
from typing import Any

import jinja2
import orjson
from markupsafe import Markup

from underfive.analyses.registry import find_method
from underfive.exports.figures import wording
from underfive.exports.figures.catalogue import MAPS, available
from underfive.exports.report.findings import findings
from underfive.exports.report.tables import detail_tables, estimate_tables

HERE = Path(__file__).parent
MOST_WARNINGS = 100


def to_html(
    result: dict[str, Any], *, boundaries: dict[str, Any] | None = None, area_property: str | None = None
) -> bytes:
    """The report of a result. It has maps when it is given boundaries."""
    from underfive.exports.figures.drawing import draw  # matplotlib takes half a second to load

    names = [name for name in available(result) if boundaries is not None or name not in MAPS]
    figures = [draw(result, name, "svg", boundaries=boundaries, area_property=area_property) for name in names]
    estimates, details = estimate_tables(result), detail_tables(result)
    style = (HERE / "report.css").read_text(encoding="utf-8")
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    templates.filters |= {"prose": _prose, "words": wording.words}
    page = templates.get_template("report.html").render(
        result=result,
        method=find_method(result["method"]),
        day=_day(result["created_at"]),
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
        findings=findings(result),
        figures=[Markup(figure.decode()) for figure in figures],
        warnings=_warnings(result["warnings"][:MOST_WARNINGS]),
        more_warnings=max(len(result["warnings"]) - MOST_WARNINGS, 0),
        tables=estimates or details,
        appendix=details if estimates else [],
        options={name: _option(value) for name, value in result["options"].items() if value is not None},
    )
    return page.encode()


def _prose(text: str) -> Markup:
    """Our own descriptions, whose only markup is `code`."""
    parts = enumerate(text.split("`"))
    return Markup().join(Markup("<code>{}</code>").format(part) if at % 2 else part for at, part in parts)


def _day(moment: str) -> str:
    day = datetime.datetime.fromisoformat(moment)
    return f"{day.day} {day:%B %Y}"


def _warnings(warnings: list[dict[str, Any]]) -> dict[str, list[str]]:
    """Each message once, with the areas that it concerns."""
    areas: dict[str, list[str]] = {}
    for warning in warnings:
        area = warning["area"]
        areas.setdefault(warning["message"], []).extend([area] if area not in (None, "all") else [])
    return areas


def _option(value: Any) -> str:
    return wording.shortened(value if isinstance(value, str) else orjson.dumps(value).decode(), 600)
