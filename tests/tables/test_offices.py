"""Files written from memory in the manner of statistics offices. All hold the same invented counts."""

from pathlib import Path

import pandas as pd
import pytest

from tests.tables.reading import load
from underfive import InvalidInput
from underfive.analyses.core.fields import table_fields
from underfive.analyses.registry import find_method

FOLDER = Path(__file__).parent / "offices"
SPEC = table_fields(find_method("direct").request)["data"]
COUNTS = {
    2019: [(12417, 131), (8236, 74), (3109, 43), (951, 11)],
    2020: [(12088, 118), (8341, 81), (2977, 29), (903, 7)],
}
"""The first area is nearly the sum of the others, as a capital may be."""
TRAPS = {
    "trap-cause": "other events",
    "trap-fetal": "other events",
    "trap-male": "one sex only",
    "trap-mortality": "rates",
    "trap-rates": "rates",
    "trap-thousands": "thousands",
    "trap-unit": "'Live births, Thousands'",
    "trap-unit-rate": "needs a column deaths",
}


def table_of(name):
    paths = sorted(FOLDER.glob(f"{name}.*"))
    return load({"join": paths} if len(paths) > 1 else paths[0], SPEC)


@pytest.mark.parametrize("name", sorted({path.name.split(".")[0] for path in FOLDER.iterdir()} - TRAPS.keys()))
def test_each_is_read_with_no_option(name):
    table = table_of(name)
    rows = pd.DataFrame({column: table[column] for column in table.columns})
    rows["year"] = rows["year"] if "year" in rows else rows["period"].str[:4].astype(int)
    if "both" in set(rows.get("sex", [])):
        rows = rows[rows["sex"] == "both"]
    sums = rows.groupby(["year", "area"], sort=False)[["births", "deaths"]].sum()
    found = {year: list(part.itertuples(index=False, name=None)) for year, part in sums.groupby("year")}
    text = b"".join(path.read_bytes() for path in FOLDER.glob(f"{name}.*"))
    assert found in ([COUNTS] if b"12417" in text and name != "statssa" else [COUNTS, {2020: COUNTS[2020]}])
    assert table.indicator in ("imr", None)


@pytest.mark.parametrize(("name", "cause"), TRAPS.items())
def test_numbers_that_only_look_like_the_counts_are_refused(name, cause):
    with pytest.raises(InvalidInput) as caught:
        table_of(name)
    assert cause in str(caught.value)
