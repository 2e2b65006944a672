"""A calibration from tables that the user holds, such as those of Rajaratnam and others (2010)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from underfive.analyses.shared.histories.mothers import MOST_CHILDREN
from underfive.errors import InvalidInput, Notice, listing, suggestion
from underfive.methods.birth_histories.calibration import BY_YEAR, MAC_LEVEL, MAC_TIME, MAP_LEVEL, simulated
from underfive.methods.birth_histories.summary import BANDS, COHORTS, YEARS_BEFORE, Calibration, Timing
from underfive.methods.stats.arrays import Floats, Ints
from underfive.tables.schema.columns import Number, Text
from underfive.tables.schema.common import AGE_GROUP
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import joined, msg

ASSUMED_ERROR = np.repeat([0.13, 0.06, 0.07, 0.12, 0.28], 5)
"""The error in logit 5q0, by five years before the survey, of the published constants on 40 simulated populations."""


def _coefficient(name: str, description: str) -> Number:
    return Number(name, description, minimum=-1000, maximum=1000)


_YEARS = Number("years_before", "The middle of the year before the survey: 0.5 to 24.5.")
_COUNTRY = Text("iso3", "The country's code.", aliases=("country",))
_EFFECT = _coefficient("effect", "Added to logit 5q0.")

MAC = TableSpec(
    "One row for each five-year age group from 15-19 to 45-49.",
    [
        AGE_GROUP,
        *(_coefficient(name, "A coefficient for logit 5q0.") for name in MAC_LEVEL),
        *(_coefficient(name, "A coefficient for the years before the survey.") for name in MAC_TIME),
    ],
    key=["age_group"],
)
MAP = TableSpec(
    "One row for each of 25 years.",
    [_YEARS, *(_coefficient(name, "A coefficient for logit 5q0.") for name in MAP_LEVEL)],
    key=["years_before"],
)
TIMING = TableSpec(
    "Shares of a woman's events in each year before the survey, for the age groups 15-17, 18-19, …, 48-49.",
    [
        Text("region", "The region that the row is for.", required=False),
        AGE_GROUP,
        Number("count_min", "The fewest events of a woman that the row is for.", whole=True),
        Number("count_max", "The most.", whole=True),
        *(Number(name, f"The share {name[2:]} completed years before.", maximum=1) for name in BY_YEAR),
    ],
)
MAC_EFFECTS = TableSpec("An absent row means 0.", [_COUNTRY, AGE_GROUP, _EFFECT], key=["iso3", "age_group"])
MAP_EFFECTS = TableSpec("An absent row means 0.", [_COUNTRY, _YEARS, _EFFECT], key=["iso3", "years_before"])


def calibration_of(mac: Table, by_year: Table, births: Table, deaths: Table, region: str | None) -> Calibration:
    """The tables as a calibration. Its error is ours, raised to `ASSUMED_ERROR` wherever that is larger."""
    ours = simulated()
    scale = np.maximum(ASSUMED_ERROR / np.sqrt(ours.error.diagonal()), 1)
    return replace(
        ours,
        timing=Timing(_timing(births, region), _timing(deaths, region)),
        mac_level=_in_order(mac, "age_group", COHORTS, MAC_LEVEL),
        mac_time=_in_order(mac, "age_group", COHORTS, MAC_TIME),
        map_level=_in_order(by_year, "years_before", YEARS_BEFORE.tolist(), MAP_LEVEL),
        mac_covariance=np.zeros_like(ours.mac_covariance),
        map_covariance=np.zeros_like(ours.map_covariance),
        error=ours.error * np.outer(scale, scale),
    )


def _positions(table: Table, key: str, wanted: Sequence[object]) -> Ints:
    """Each row's place among the wanted values of its key."""
    place = {value: number for number, value in enumerate(wanted)}
    positions = np.array([place.get(value, -1) for value in table[key].tolist()], np.intp)
    table.refuse(
        positions < 0,
        "invalid_value",
        key,
        msg("{column} must be one of {names}.", column=key, names=listing(wanted, 25)),
    )
    table.raise_faults()
    return positions


def _in_order(table: Table, key: str, wanted: Sequence[object], columns: Sequence[str]) -> Floats:
    positions = _positions(table, key, wanted)
    if lacking := [value for number, value in enumerate(wanted) if number not in positions]:
        message = msg(
            "{field} has no row for {column} {names}. Give the whole table.",
            field=table.field,
            column=key,
            names=listing(lacking),
        )
        raise InvalidInput.of("missing_row", message, field=f"{table.field}.{key}")
    return np.column_stack([table[name] for name in columns])[np.argsort(positions)]


def _timing(table: Table, region: str | None) -> Floats:
    if table.has("region"):
        regions = table.groups("region").keys["region"].tolist()
        chosen = [name for name in regions if region is None or name.casefold() == region.casefold()]
        if len(chosen) != 1:
            message = joined(
                [
                    msg("Set calibration.region to one region of {field}.", field=table.field),
                    suggestion(region or "", regions),
                ]
            )
            raise InvalidInput.of("invalid_option", message, field="calibration.region")
        table = table.take(table["region"] == chosen[0])
    shares = np.column_stack([table[name] for name in BY_YEAR])
    table.refuse(
        shares.sum(axis=1) > 1.02, "out_of_range", None, msg("The shares add up to more than 1. Check the row.")
    )
    band = _positions(table, "age_group", BANDS)
    count = np.arange(1, MOST_CHILDREN + 1)
    top = np.zeros(len(BANDS))
    np.maximum.at(top, band, table["count_max"])
    highest = np.where(table["count_max"] == top[band], np.inf, table["count_max"])
    row, place = np.nonzero((table["count_min"][:, None] <= count) & (count <= highest[:, None]))
    served = np.zeros((len(BANDS), len(count)), np.intp)
    np.add.at(served, (band[row], place), 1)
    if len(wrong := np.argwhere(served != 1)):
        message = msg(
            "{field} has {rows} rows for women aged {ages} with a count of {count}, and needs exactly one. "
            "Check count_min and count_max.",
            field=table.field,
            rows=served[tuple(wrong[0])],
            ages=BANDS[wrong[0, 0]],
            count=count[wrong[0, 1]],
        )
        raise InvalidInput.of("invalid_table", message, field=table.field)
    timing = np.empty((*served.shape, len(BY_YEAR)))
    timing[band[row], place] = shares[row]
    return timing


def effects(mac: Table | None, by_year: Table | None, country: str | None) -> tuple[Floats, Floats, list[Notice]]:
    """The country's effects by cohort and by year, with a warning where it has none."""
    found, warnings = [], []
    for name, table, key, wanted in (
        ("mac_effects", mac, "age_group", COHORTS),
        ("map_effects", by_year, "years_before", YEARS_BEFORE.tolist()),
    ):
        effect = np.zeros(len(wanted))
        rows = None
        if table is not None and country is not None:
            rows = table.take(np.array([code.casefold() == country.casefold() for code in table["iso3"]]))
            effect[_positions(rows, key, wanted)] = rows["effect"]
        if not rows and (table is not None or country is not None):
            message = msg(
                "No country effect was used. To use one, give {field} and a country that it lists.", field=name
            )
            warnings.append(Notice("no_country_effect", message))
        found.append(effect)
    return found[0], found[1], warnings
