"""Makes matplotlib's SVG fit to stand inside a page with a strict content security policy.

Styles become attributes, marks get their hover text as `<title>`, and coordinates lose needless digits.
"""

import re
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from underfive.exports.figures.wording import printable

TIP = "tip:"
"""A mark whose URL is `tip:7` gets the eighth hover text."""

KEY = "key"
"""The id of a label in a map's key. It becomes a class, so that a page can enlarge it."""

# All narrower than DejaVu Sans, for which the text was laid out.
FONTS = "-apple-system, 'Segoe UI', Roboto, 'Noto Sans', 'Helvetica Neue', Arial, 'DejaVu Sans', sans-serif"

_NAMESPACE = re.compile(r"\{.*\}")
_SPARE_DIGITS = re.compile(r"(\.\d\d)\d+")
_OUR_IDS = re.compile(r"#(?=[A-Za-z])")


def finished(drawn: bytes, name: str, title: str, tips: Sequence[str], data: Mapping[str, str]) -> bytes:
    """The same picture. `name` keeps its ids apart from other figures'; `data` become `data-` attributes."""
    root = ElementTree.fromstring(drawn)
    for element in root.iter():
        element.tag = _NAMESPACE.sub("", element.tag)
        element.attrib = _attributes(element, name)
    for element in list(root.iter()):
        element[:] = [child for child in element if child.tag not in ("style", "metadata")]
        element.tail = None
        if element.tag != "text":
            element.text = None
        if element.tag == "a":
            _add_tip(element, tips)
    root.attrib |= {
        "xmlns": "http://www.w3.org/2000/svg",
        "role": "img",
        "aria-label": printable(title),
        "font-family": FONTS,
        "stroke-linejoin": "round",
        **{f"data-{key}": value for key, value in data.items()},
    }
    return ElementTree.tostring(root, encoding="unicode").encode()


def _attributes(element: ElementTree.Element, prefix: str) -> dict[str, str]:
    attributes = {_NAMESPACE.sub("", key): value for key, value in element.attrib.items()}
    for declaration in attributes.pop("style", "").split(";"):
        key, _, value = (part.strip() for part in declaration.partition(":"))
        if value and key != "font-family":
            attributes[key] = value
    if "d" in attributes:
        attributes["d"] = " ".join(_SPARE_DIGITS.sub(r"\1", attributes["d"]).split())
    for key in {"x", "y"} & set(attributes):
        attributes[key] = _SPARE_DIGITS.sub(r"\1", attributes[key])
    for key, value in attributes.items():
        if value.startswith("url(#") or (key == "href" and value.startswith("#")):
            attributes[key] = _OUR_IDS.sub(f"#{prefix}-", value)
    if (identifier := attributes.pop("id", None)) and element.tag != "g":
        attributes["id"] = f"{prefix}-{identifier}"
    return attributes | ({"class": KEY} if identifier == KEY else {})


def _add_tip(link: ElementTree.Element, tips: Sequence[str]) -> None:
    title = ElementTree.Element("title")
    title.text = "\n".join(map(printable, tips[int(link.attrib["href"].removeprefix(TIP))].split("\n")))
    link.tag, link.attrib = "g", {"class": "mark"}
    link.insert(0, title)
