"""Census tables for the tests of `indirect` and `data-quality`."""

import pytest

import underfive

AGES = ["15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49"]

# United Nations (1983), Manual X, table 49.
PANAMA = {
    "women": [2695, 2095, 1828, 1605, 1362, 1128, 930],
    "children_ever_born": [557, 2633, 4757, 6085, 6722, 6367, 5276],
    "children_dead": [40, 130, 312, 435, 636, 686, 689],
}
PANAMA_BY_SEX = {
    "sons_ever_born": [278, 1380, 2395, 3097, 3444, 3274, 2682],
    "sons_dead": [24, 77, 172, 236, 348, 394, 354],
    "daughters_ever_born": [279, 1253, 2362, 2988, 3278, 3093, 2594],
    "daughters_dead": [16, 53, 140, 199, 288, 292, 335],
}


def rows(columns=PANAMA, **changes):
    """A table by age group. A list is a column, None removes one, and anything else fills one."""
    merged = {name: cells for name, cells in ({"age_group": AGES} | columns | changes).items() if cells is not None}
    count = max(len(cells) for cells in merged.values() if isinstance(cells, list))
    return [{name: c[i] if isinstance(c, list) else c for name, c in merged.items()} for i in range(count)]


def changed(name, group, value):
    """Panama's column with another value in one age group."""
    return {name: [value if age == group else cell for age, cell in zip(AGES, PANAMA[name], strict=True)]}


def column(table, name, **where):
    return [row[name] for row in table if where.items() <= row.items()]


def estimate(result, indicator="u5mr", **where):
    (found,) = [row for row in result["estimates"] if (where | {"indicator": indicator}).items() <= row.items()]
    return found


def codes(result):
    return column(result["warnings"], "code")


def refusal(method, **request):
    with pytest.raises(underfive.InvalidInput) as caught:
        underfive.run(method, request)
    return caught.value.faults[0]
