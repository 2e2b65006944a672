"""Results to draw, and ways to read a figure back."""

import json
import re
from functools import cache
from html.parser import HTMLParser
from xml.etree import ElementTree

import underfive
from underfive.analyses.registry import METHODS
from underfive.exports.figures.drawing import draw
from underfive.resources import EXAMPLES

SVG = "{http://www.w3.org/2000/svg}"
ISLAND = json.loads((EXAMPLES / "simulated-districts.geojson").read_text(encoding="utf-8"))
ODD_NAMES = [
    "<script>alert(1)</script>",
    "São Tomé & 'Príncipe'",
    "$x^2$ \\frac",
    "_under",
    "ሰሜን\x07ጎንደር",
    "Very " * 90,
]


def squares(names, **properties):
    """Boundaries: a row of unit squares."""

    def feature(at, name):
        ring = [[at, 0], [at + 1, 0], [at + 1, 1], [at, 1], [at, 0]]
        return {"properties": {"name": name, **properties}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    return {"type": "FeatureCollection", "features": [feature(at, name) for at, name in enumerate(names)]}


def counts(method, deaths, births=1000, **options):
    """A result for areas given as name -> deaths."""
    rows = [
        {"area": area, "births": births if count is not None else 0, "deaths": count or 0}
        for area, count in deaths.items()
    ]
    return underfive.run(method, {"data": rows, **options})


@cache
def example(method, name=None):
    return underfive.run(method, METHODS[method].example(name))


@cache
def island_series():
    data = EXAMPLES / "simulated-districts-series.csv"
    return underfive.run("space-time", {"data": data, "boundaries": ISLAND, "years": {"first": 2000, "last": 2025}})


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.parts = [], [], []
        self.feed(html.decode())
        self.text = " ".join(" ".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.parts.append(data)


class Figure:
    """An SVG figure, parsed."""

    def __init__(self, result, name, **options):
        self.root = ElementTree.fromstring(draw(result, name, "svg", **options))
        self.texts = [text.text for text in self.root.iter(f"{SVG}text")]
        self.words = " ".join(self.texts)
        groups = [group for group in self.root.iter(f"{SVG}g") if group.get("class") == "mark"]
        self.tips = [group.find(f"{SVG}title").text for group in groups]
        self.marks = {tip.split("\n")[0]: group for tip, group in zip(self.tips, groups, strict=True)}
        self.chosen, self.choices = (json.loads(self.root.get(f"data-{key}")) for key in ("chosen", "choices"))

    def tip(self, heading):
        return self.marks[heading].find(f"{SVG}title").text

    def shape(self, heading):
        return next(part for part in self.marks[heading].iter() if part.get("d") or part.get("href"))

    def centre(self, heading):
        shape = self.shape(heading)
        if shape.get("href"):
            return float(shape.get("x")), float(shape.get("y"))
        numbers = [float(number) for number in re.findall(r"-?[\d.]+", shape.get("d"))]
        return tuple((min(numbers[at::2]) + max(numbers[at::2])) / 2 for at in (0, 1))

    def key(self):
        """A map's key: the limits, and the fills of the bands and then of `No estimate`."""
        axes = self.root.find(".//*[@class='key']/..")
        labels = [text.text for text in axes.iter(f"{SVG}text")]
        return labels, [path.get("fill") for path in axes.iter(f"{SVG}path")]

    def key_colour(self, limit):
        """The fill of the band that starts at a limit. The lowest band has none."""
        labels, fills = self.key()
        return fills[0 if limit is None else labels.index(limit) + 1]
