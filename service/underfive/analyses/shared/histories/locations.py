"""Each cluster's area, from its coordinates and a map. Coordinates are confidential, so no message quotes one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd
import shapely

from underfive.analyses.core import RARE, Options, Record
from underfive.analyses.shared.histories import columns, places
from underfive.analyses.shared.histories.design import SURVEYS_WARNED, filled
from underfive.analyses.shared.histories.reading import Histories
from underfive.analyses.shared.histories.surveys import SURVEY
from underfive.errors import AreaKey, InvalidInput, Notice, listing
from underfive.methods.birth_histories.complete import middle_of
from underfive.methods.stats.arrays import Ints
from underfive.tables.schema.columns import Cells, Number, Problem, Text
from underfive.tables.schema.common import YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import Message, joined, msg

INSIDE, NEAR, OUTSIDE, UNKNOWN, NOT_LISTED = range(5)
OUTCOMES = ("inside", "near", "outside", "unknown", "not_listed")
SAME_SURVEY_YEARS = 2
"""How far the year of a file of locations may lie from the middle of its survey's fieldwork."""


@dataclass(frozen=True, kw_only=True)
class Coordinate(Number):
    """Degrees. A fault names the row, and never the value."""

    blank: bool = True

    def read(self, cells: pd.Series) -> Cells:
        read = super().read(cells)
        message = msg(
            "{column} is not a number of degrees from -{most:.0f} to {most:.0f}. Give decimal degrees in WGS 84.",
            column=self.name,
            most=self.maximum,
        )
        return replace(read, problems=[Problem(p.rows, p.code, self.name, lambda _: message) for p in read.problems])


LOCATIONS = TableSpec(
    'One row for each cluster, such as the "GE" point shapefile of a DHS. A point at 0, 0 has no known place.',
    [
        Text("cluster", "The cluster's number in `data` (`DHSCLUST`).", aliases=("DHSCLUST", "v001", "HH1")),
        Coordinate(
            "longitude",
            "Degrees east (`LONGNUM`).",
            minimum=-180,
            maximum=180,
            aliases=("LONGNUM", "lon", "long", "lng"),
        ),
        Coordinate("latitude", "Degrees north (`LATNUM`).", minimum=-90, maximum=90, aliases=("LATNUM", "lat")),
        Text(
            "source", "How the place was found (`SOURCE`). `MIS` means that it is unknown.", required=False, blank=True
        ),
        replace(
            columns.SURVEY, description="The survey, as in `data`. With several, give this, `dhs_phase` or `year`."
        ),
        columns.DHS_PHASE,
        replace(YEAR, description="The year of the survey (`DHSYEAR`).", blank=True, aliases=("DHSYEAR",)),
    ],
    key=["survey", "dhs_phase", "year", "cluster"],
)


class LocationOptions(Options):
    """Giving each cluster its area. The request also has `boundaries` and `area_property`."""

    locations: Annotated[Table, table_of(LOCATIONS)] | None = None
    """The clusters' coordinates. With `boundaries` they give each cluster its area. They enter no result."""
    parent_property: Annotated[str | None, RARE] = None
    """The property of `boundaries` that names each area's region. By default one with a name such as `region`."""


class LocatedSurvey(Record):
    """What became of one survey's clusters."""

    survey: str | None
    """The survey's name."""
    clusters: int
    """Its clusters in `data`."""
    inside: int
    """Those that lie in an area of the map."""
    near: int
    """Those just outside the map, which were given the nearest area within 10 km."""
    outside: int
    """Those further from every area."""
    unknown: int
    """Those whose place `locations` gives as unknown."""
    not_listed: int
    """Those that `locations` lacks."""


@dataclass(frozen=True)
class Located:
    """Where the rows of birth histories lie."""

    map: places.NamedMap
    area: Ints
    """For each row, a position in the map, or -1."""
    surveys: pd.DataFrame
    """`LocatedSurvey` rows."""
    warnings: list[Notice]


def locate(
    histories: Histories,
    options: LocationOptions,
    boundaries: object,
    area_property: str | None,
    consequence: Message,
    areas: Sequence[AreaKey] = (),
) -> Located:
    """Place the clusters. `consequence` says what the method does with one that has no area."""
    data, locations = histories.table, options.locations
    if locations is None or boundaries is None:
        message = msg("To give the clusters their areas, both locations and boundaries are needed. Add the other one.")
        raise InvalidInput.of("missing_option", message, field="boundaries" if locations else "locations")
    parents = data.groups("parent").keys["parent"].dropna().tolist()
    on_map = places.named_map(boundaries, area_property, options.parent_property, areas, parents)
    point_area, point_outcome = _placed(locations, on_map)
    point_survey, warnings = _surveys_of(locations, histories)
    point, first = _points_of(histories, locations, point_survey)
    outcome = np.append(point_outcome, NOT_LISTED)[point[first.index]]
    if (outcome > NEAR).all():
        message = msg("No cluster of data has a place in locations. Check that both are from the same survey.")
        raise InvalidInput.of("no_located_clusters", message, field="locations")
    survey = histories.surveys.index[first.index]
    counts = np.bincount(survey * len(OUTCOMES) + outcome, minlength=len(histories.surveys) * len(OUTCOMES))
    table = pd.DataFrame(counts.reshape(-1, len(OUTCOMES)), columns=list(OUTCOMES))
    table = table.assign(survey=pd.Series(histories.survey_names, dtype=object), clusters=table.sum(axis=1))
    for at in np.flatnonzero(table["inside"] < table["clusters"])[:SURVEYS_WARNED]:
        found = _findings(first[survey == at], outcome[survey == at], consequence)
        warnings += [Notice(code, histories.about_survey(at, message)) for code, message in found]
    return Located(on_map, np.append(point_area, -1)[point], table, on_map.warnings + warnings)


def _placed(locations: Table, on_map: places.NamedMap) -> tuple[Ints, Ints]:
    """Each point's area, and its position in `OUTCOMES`."""
    if np.abs(shapely.total_bounds(on_map.shapes)).max() > 360:
        message = msg("The boundaries are not in degrees of longitude and latitude. Save them in WGS 84.")
        raise InvalidInput.of("unusable_boundaries", message, field="boundaries")
    longitude, latitude = locations["longitude"], locations["latitude"]
    missing = np.char.upper(locations.get("source", "").astype(str)) == "MIS"
    known = np.flatnonzero(~missing & (np.abs(longitude) + np.abs(latitude) > 1e-6))
    area, outcome = np.full(len(locations), -1), np.full(len(locations), UNKNOWN)
    area[known], distance = places.containing(on_map.shapes, longitude[known], latitude[known])
    outcome[known] = np.select([area[known] < 0, distance > 0], [OUTSIDE, NEAR], INSIDE)
    if (placed := (area >= 0).sum()) < len(known) / 2:
        if (places.containing(on_map.shapes, latitude[known], longitude[known])[0] >= 0).sum() > 2 * placed:
            message = msg(
                "Longitude and latitude seem to be swapped: most clusters lie on the map only the other way round."
            )
            raise InvalidInput.of("locations_outside_map", message, field="locations")
        if not placed:
            message = msg("No cluster lies on the map. Check that locations and boundaries are of the same country.")
            raise InvalidInput.of("locations_outside_map", message, field="locations")
    return area, outcome


def _surveys_of(locations: Table, histories: Histories) -> tuple[Ints | None, list[Notice]]:
    """Each point's survey, or -1; None where the points do not say."""
    keys = histories.surveys.keys
    shared = [name for name in SURVEY if locations.has(name) and histories.table.has(name)]
    if shared and not keys.duplicated(shared).any():
        given = pd.MultiIndex.from_arrays([locations[name] for name in shared])
        return pd.MultiIndex.from_frame(keys[shared]).get_indexer(given), []
    if locations.has("survey") and len(keys) > 1 and not shared:
        return pd.Index(histories.survey_names).get_indexer(pd.Index(locations["survey"])), []
    if not filled(locations, "year").all():
        return None, []
    gap = np.abs(locations["year"][:, None] + 0.5 - middle_of(np.mean(histories.fieldwork(), axis=0)))
    if len(keys) == 1 and np.ptp(locations["year"]) <= 1:
        message = msg(
            "The locations are dated {year:.0f}, and the interviews {interviews:.0f}. If they are from another survey, "
            "the clusters were given the wrong areas.",
            year=locations["year"][0],
            interviews=np.floor(middle_of(histories.interview.max())),
        )
        return None, [Notice("locations_of_another_year", message)] if gap.min() > SAME_SURVEY_YEARS else []
    if len(keys) > 1 and (np.diff(np.sort(gap, axis=1)[:, :2]) < 0.5).any():
        return None, []
    return np.where(gap.min(axis=1) <= SAME_SURVEY_YEARS, gap.argmin(axis=1), -1), []


def _points_of(histories: Histories, locations: Table, point_survey: Ints | None) -> tuple[Ints, pd.Series]:
    """Each row's point, or -1; and each cluster's number, indexed by its first row."""
    data, found = histories.table, []
    listed = pd.DataFrame({"cluster": _plain(locations["cluster"]), "point": np.arange(len(locations))})
    on = ["cluster"]
    if point_survey is not None:
        listed, on = listed.assign(survey=point_survey)[point_survey >= 0], ["survey", "cluster"]
    for name in filter(data.has, ("cluster_number", "cluster")):
        clusters = data.groups(*SURVEY, name)
        numbers = clusters.keys[name].fillna("")
        wanted = pd.DataFrame(
            {"survey": histories.surveys.index[clusters.first], "cluster": _plain(numbers.to_numpy())}
        )
        if wanted.duplicated(on).any() or listed.duplicated(on).any():
            message = msg(
                "The same cluster numbers appear in several surveys, and locations does not say which survey each "
                "point is from. Give both tables a column survey with the same names."
            )
            raise InvalidInput.of("missing_column", message, field="locations.survey")
        point = wanted.merge(listed, how="left", on=on)["point"].fillna(-1).to_numpy(np.intp)
        found.append((point[clusters.index], pd.Series(numbers.to_numpy(), clusters.first)))
    if not found:
        message = msg("data needs a column cluster (v001 in a DHS), to be matched with locations.")
        raise InvalidInput.of("missing_column", message, field="data.cluster")
    return max(found, key=lambda candidate: int((candidate[0] >= 0).sum()))


def _plain(numbers: np.ndarray) -> pd.Series:
    """Cluster numbers as text, without the zeros that files put before them or after a decimal point."""
    return pd.Series(numbers, dtype=str).str.replace(r"^0*(\d+?)(?:\.0*)?$", r"\1", regex=True)


def _findings(numbers: pd.Series, outcome: Ints, consequence: Message) -> list[tuple[str, Message]]:
    def counts(kind: int) -> dict[str, object]:
        found = sorted(numbers[outcome == kind], key=lambda number: (len(number), number))
        return {"count": len(found), "total": len(numbers), "clusters": listing(found)}

    near = msg(
        "Clusters just outside the map: {count:,} of {total:,}. Each was given the nearest area, because surveys move "
        "their points by up to 10 km for confidentiality.",
        count=(outcome == NEAR).sum(),
        total=len(numbers),
    )
    lost = {
        OUTSIDE: msg(
            "Clusters more than 10 km from every area: {count:,} of {total:,} ({clusters}).", **counts(OUTSIDE)
        ),
        UNKNOWN: msg("Clusters whose place is unknown: {count:,} of {total:,} ({clusters}).", **counts(UNKNOWN)),
        NOT_LISTED: msg(
            "Clusters that are not in locations: {count:,} of {total:,} ({clusters}).", **counts(NOT_LISTED)
        ),
    }
    return [
        *([("clusters_near_boundary", near)] if NEAR in outcome else []),
        *(
            ("clusters_not_located", joined([message, consequence]))
            for kind, message in lost.items()
            if kind in outcome
        ),
    ]


def region_column(data: Table, areas: int) -> str | None:
    """The column that names the survey's own regions: the first that is coarser than so many areas."""
    given = filter(data.has, ("parent", "area", "dhs_region"))
    return next((name for name in given if name == "parent" or 2 * len(data.groups(name)) <= areas), None)


def regions_by_births(histories: Histories, area: Ints, areas: int, column: str) -> pd.Series:
    """The region that most of each area's births are in, or None. `area` is each row's, or -1.

    Region codes change between surveys, so only the latest survey with known areas is asked.
    """
    placed, survey = area >= 0, histories.surveys.index
    if column == "dhs_region":
        placed &= survey == survey[np.argmax(histories.interview * placed)]
    rows = pd.DataFrame({"area": area, "region": histories.table[column]})[placed]
    births = rows.value_counts().rename("births").reset_index().sort_values(["births", "region"])
    parent = births.drop_duplicates("area", keep="last").set_index("area")["region"].reindex(range(areas))
    return parent.astype(object).where(parent.notna(), None)
