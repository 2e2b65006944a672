"""A profile of each area: its estimate, a sketch of its trend or its interval, its rank and its deaths."""

from collections.abc import Iterator, Sequence

import numpy as np

from underfive.exports.counts import COUNTS, completeness_beside
from underfive.exports.figures import wording
from underfive.exports.figures.colours import BAND, BLUE, GRID, INK, MUTED, ORANGE, PALE_BLUE, RULE
from underfive.exports.figures.selection import PROJECTED, column, thinned
from underfive.exports.figures.wording import Row, area_key, known, number
from underfive.exports.headings import cell_text
from underfive.exports.report.blocks import Block, Heading, Paragraph, Profile, Profiles
from underfive.exports.report.front import change
from underfive.exports.report.sketch import WIDTH, Label, Point, Shape, Sketch
from underfive.exports.report.summary import Area, Summary
from underfive.exports.report.tables import note_on_all, rank_with_interval
from underfive.vocabulary.messages import tr, translate

MOST_PROFILES = 1_000
MOST_POINTS = 60
PROFILED_COUNTS = ("births", "deaths", "estimated_deaths", "children_ever_born", "children_dead")
LEFT, RIGHT = 17.0, WIDTH - 2


def profiles(summary: Summary) -> list[Block]:
    """By region, and within it by name. Where the areas are very many, those with the highest rates."""
    if not summary.several:
        return []
    everyone = len(summary.rows) <= MOST_PROFILES
    areas = summary.areas(range(len(summary.rows)) if everyone else summary.order[:MOST_PROFILES].tolist())
    areas.sort(key=lambda area: [wording.alphabetical(name or "") for name in (area.estimate["parent"], area.name)])
    sketcher, selection = _Sketcher(summary, areas), summary.selection
    some_only = tr(
        "These are the {count:,} areas with the highest estimates, out of {total:,}.",
        count=len(areas),
        total=len(summary.rows),
    )
    subject = f"{wording.labelled(selection.subject, wording.unit(selection.indicator))}."
    rank = tr("Rank 1 is the highest rate.") if any(area.decision.get("rank") for area in areas) else ""
    shared = note_on_all(summary.shared_flags)
    note = wording.sentences(subject, *sketcher.key(), rank, "" if everyone else some_only, shared)
    shares = completeness_beside(selection, [area.estimate for area in areas])
    cards = [
        _profile(area, summary.shared_flags, sketcher.sketch(area), share if len(share) == 1 else {})
        for area, share in zip(areas, shares, strict=True)
    ]
    return [Heading(tr("Profile of each area")), Paragraph(note, "note"), Profiles(cards)]


def _profile(area: Area, told: list[str], sketch: Sketch | None, completeness: dict[str, float]) -> Profile:
    row = area.estimate
    limits = wording.from_to(row["lower"], row["upper"])
    name, region = (wording.shortened(part or "", 80) for part in (area.name, row["parent"]))
    facts = [
        *_facts(area),
        *((tr("Share of deaths recorded"), wording.percent(share)) for share in completeness.values()),
    ]
    flags = [flag for flag in row["flags"] if flag not in told]
    interval = f"({limits})" if limits else "" if known(row["value"]) else tr("No estimate")
    return Profile(name, region, number(row["value"]), interval, sketch, facts, cell_text("flags", flags))


def _facts(area: Area) -> Iterator[tuple[str, str]]:
    if rank := rank_with_interval(area.decision):
        yield tr("Rank (interval)"), rank
    yield from (
        (translate(COUNTS[name]), number(area.counts[name], 0)) for name in PROFILED_COUNTS if name in area.counts
    )
    if known((fall := area.decline).get("percent")):
        yield tr("Change, {first}–{last}", first=fall["first"], last=fall["last"]), change(fall["percent"])
    if known(above := area.decision.get("probability_above_target")):
        yield tr("Probability above target"), wording.probability(above)


class _Sketcher:
    """Draws every area on one scale, so that they can be compared."""

    def __init__(self, summary: Summary, areas: Sequence[Area]) -> None:
        self.summary = summary
        wanted = {area_key(area.estimate) for area in areas}
        self.series, self.seen = (self._by_area(table, wanted) for table in ("estimates", "observations"))
        self.over_time = any(len(rows) > 1 for rows in self.series.values())
        rows = [row for own in self.series.values() for row in own] if self.over_time else [a.estimate for a in areas]
        values, upper = column(rows, "value"), np.nan_to_num(column(rows, "upper"))
        self.top = _round_up(max(np.nanmax(values), np.quantile(upper, 0.95), summary.target or 0, 1))
        self.first, self.last = (end(column(rows, "date")) if self.over_time else 0 for end in (min, max))
        self.whole = _dated(summary.selection.whole_series())

    def _by_area(self, table: str, wanted: set[tuple[str | None, str]]) -> dict[tuple[str | None, str], list[Row]]:
        rows: dict[tuple[str | None, str], list[Row]] = {}
        for row in self.summary.selection.of_indicator(table):
            if area_key(row) in wanted:
                rows.setdefault(area_key(row), []).append(row)
        return {key: _dated(own) for key, own in rows.items()}

    def key(self) -> Iterator[str]:
        """What the marks mean."""
        level = wording.confidence(self.summary.result)
        yield tr("The blue mark is the estimate, and the pale band is its {level:g}% interval.", level=level)
        if self.over_time and any(self.seen.values()):
            yield tr("Dots are the figures from each source.")
        if self.whole if self.over_time else self.summary.whole:
            yield tr("The thin black line is the rate of all areas together.")
        elif not self.over_time:
            yield tr("The thin black line is the median area.")
        if self.summary.target is not None:
            yield tr("The dashed orange line is the target.")
        if any(PROJECTED in row["flags"] for rows in self.series.values() for row in rows):
            yield tr("A dashed blue line is a projection.")

    def sketch(self, area: Area) -> Sketch | None:
        if not known(area.estimate["value"]):
            return None
        name = wording.shortened(area.name, 80)
        description = wording.labelled(name, number(area.estimate["value"]))
        if self.over_time:
            key = area_key(area.estimate)
            return self._trend(description, self.series.get(key, []), self.seen.get(key, []))
        return self._strip(description, area.estimate)

    def _strip(self, description: str, row: Row) -> Sketch:
        def across(value: float) -> float:
            return 2 + min(max(value / self.top, 0), 1) * (RIGHT - 2)

        def tick(value: float) -> list[Point]:
            return [(across(value), 1), (across(value), 11)]

        shapes = [Shape("line", [(2, 6), (RIGHT, 6)], RULE, 0.5)]
        if known(row["lower"]) and known(row["upper"]):
            shapes.append(Shape("line", [(across(row["lower"]), 6), (across(row["upper"]), 6)], PALE_BLUE, 5))
        shapes.append(Shape("line", tick(self.summary.reference), INK, 0.6))
        shapes += [Shape("dashes", tick(self.summary.target), ORANGE)] if self.summary.target else []
        shapes.append(Shape("dots", [(across(row["value"]), 6)], BLUE, 5.5))
        return Sketch(
            description, 18, shapes, [Label("0", (1, 17)), Label(wording.exact(self.top), (RIGHT, 17), "end")]
        )

    def _trend(self, description: str, rows: list[Row], seen: list[Row]) -> Sketch:
        floor, ceiling = 44.0, 4.0

        def up(value: float) -> float:
            return floor - min(max(value / self.top, 0), 1) * (floor - ceiling)

        def placed(rows: Sequence[Row], name: str = "value") -> list[Point]:
            within = [row for row in rows if known(row[name]) and self.first - 0.5 <= row["date"] <= self.last + 0.5]
            shares = np.clip((column(within, "date") - self.first) / (self.last - self.first or 1), 0, 1).tolist()
            return [(LEFT + share * (RIGHT - LEFT), up(row[name])) for share, row in zip(shares, within, strict=True)]

        def level(value: float) -> list[Point]:
            return [(LEFT, up(value)), (RIGHT, up(value))]

        observed = placed([row for row in rows if PROJECTED not in row["flags"]])
        shapes = [
            Shape("line", level(self.top), GRID, 0.5),
            Shape("polygon", placed(rows, "lower") + placed(rows, "upper")[::-1], BAND),
            Shape("line", level(0), RULE, 0.5),
            Shape("dashes", level(self.summary.target) if self.summary.target else [], ORANGE, 0.7),
            Shape("line", placed(self.whole), INK, 0.5),
            Shape("dots", placed([row for row in seen if row["value"] <= self.top]), MUTED, 2),
            Shape("dashes", placed(rows) if len(observed) < len(rows) else [], BLUE, 1.1),
            Shape("line", observed, BLUE, 1.4),
            Shape("dots", observed if len(observed) < 4 else [], BLUE, 3.5),
        ]
        labels = [
            Label(wording.exact(self.top), (LEFT - 3, ceiling + 2.5), "end"),
            Label("0", (LEFT - 3, floor + 1), "end"),
            Label(str(int(self.first)), (LEFT, floor + 8)),
            Label(str(int(self.last)), (RIGHT, floor + 8), "end"),
        ]
        return Sketch(description, floor + 10, shapes, labels)


def _dated(rows: Sequence[Row]) -> list[Row]:
    """Those that have a value and a date, in order of time."""
    dated = sorted((row for row in rows if known(row["value"]) and known(row["date"])), key=lambda row: row["date"])
    return [dated[at] for at in thinned(len(dated), MOST_POINTS)]


def _round_up(value: float) -> float:
    power = 10 ** np.floor(np.log10(value))
    return float(next(step * power for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if step * power >= value))
