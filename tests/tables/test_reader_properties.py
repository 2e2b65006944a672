"""Seeded property tests: what is written is read back, and no file makes a reader crash."""

import contextlib
import random

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables.reading import CENSUS, COUNTS, cells, read, stored
from tests.tables.ways import WAYS, text
from underfive.errors import UnderfiveError
from underfive.tables.files import describe

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

NAMES = st.text("abZé ñ,;\"'|0-.", max_size=8).map(lambda middle: f"x{middle}x")
NUMBERS = st.integers(0, 10**9) | st.integers(0, 10**9).map(lambda number: number / 1000)
PIECES = [
    *("area", "births", "deaths", "age", "women", "CEB", "region", "Total", "Source:", "15-19", "20-24", "women 1-4"),
    *("1", "2.5", "1,234", "NA", "é", "9" * 30, "1e999", "True", "'=", "sep=;", '"', " ", "\t", "\r", ";"),
    *(",", "\n") * 9,
]
TABLE = pd.DataFrame(
    {
        "area": ["A", "A", "É"],
        "age_group": ["15-19", "20-24", "15-19"],
        "women": [1.5, 2000, 3],
        "children_ever_born": 7,
    }
)


def read_or_refuse(content):
    with contextlib.suppress(UnderfiveError):
        describe(stored(content)).model_dump_json()
    for spec in (COUNTS, CENSUS):
        with contextlib.suppress(UnderfiveError):
            read(content, spec)


@seeded
@given(
    st.dictionaries(NAMES, NUMBERS, min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_table_is_read_rightly_or_the_doubt_is_named(births, separator, marks, encoding):
    content = text([["area", "births", "deaths"], *([*row, 0] for row in births.items())], separator, *marks, encoding)
    try:
        table = read(content)
        in_doubt = any('set "decimal": ","' in notice.message for notice in table.notices)
    except UnderfiveError as error:
        in_doubt = error.faults[0].code == "ambiguous_number"
        table = None
    table = read(content, decimal=marks[0]) if in_doubt else table
    assert cells(table) == {"area": list(births), "births": list(births.values()), "deaths": [0] * len(births)}


@seeded
@given(
    st.sampled_from(["", "area,births,deaths\n", "area,age,women,CEB\n", "area,x,15-19,20-24\n"]),
    st.lists(st.sampled_from(PIECES), max_size=40),
)
def test_no_text_crashes_a_reader(header, pieces):
    read_or_refuse(header + "".join(pieces))


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at = chance.randrange(len(content))
        content[at : at + chance.choice([1, 1, 1, 1, 9])] = [chance.choice([0, 255, 127, chance.randrange(256)])]
    return bytes(content)


@pytest.mark.parametrize(
    "way",
    ["UTF-16 with tabs", "wide", "xlsx with a cover", "xls", "Stata", "SPSS", "Parquet", "GeoJSON", "gzip", "zip"],
)
def test_no_damage_crashes_a_reader(way):
    content, chance = WAYS[way](TABLE), random.Random(way)
    assert len(read(content, CENSUS)) == 3
    for _ in range(6 if way.startswith("xls") else 20):
        read_or_refuse(damaged(content, chance))
