"""Reads the published constants in `data/`."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from underfive.methods.stats.arrays import Floats

COALE_DEMENY = ("west", "north", "east", "south")
UNITED_NATIONS = ("latin_american", "chilean", "south_asian", "far_eastern", "general")
FAMILIES = COALE_DEMENY + UNITED_NATIONS
SEX_RATIO_AT_BIRTH = 1.05


@cache
def constants(file: str, columns: str, **where: str) -> Floats:
    """Some columns of the rows that match, one array for each: `a, b = constants("trussell", "a b", family="west")`."""
    lines = (Path(__file__).parent / "data" / f"{file}.csv").read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    matching = [row for row in rows if where.items() <= row.items()]
    if not matching:
        raise KeyError(f"{file}.csv has no row with {where}")
    values = np.array([[row[name] for row in matching] for name in columns.split()], float)
    values.flags.writeable = False
    return values


def shares_at_birth(sex: str, sex_ratio: float = SEX_RATIO_AT_BIRTH) -> dict[str, float]:
    """The weight of each sex in a figure for `male`, `female` or `both`."""
    return {"female": 1 / (1 + sex_ratio), "male": sex_ratio / (1 + sex_ratio)} if sex == "both" else {sex: 1.0}
