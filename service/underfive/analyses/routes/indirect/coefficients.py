"""The user's own table of coefficients, such as Manual X's tables by duration of marriage."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from underfive.errors import InvalidInput, listing
from underfive.methods.brass.groupings import GROUPINGS
from underfive.methods.constants import FAMILIES
from underfive.methods.life_tables.model_tables import CHILDHOOD_AGES
from underfive.methods.stats.arrays import Floats
from underfive.tables.schema.columns import Age, Choice, Number
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

_TERMS = {
    "a": "The multiplier's constant.",
    "b": "The multiplier's coefficient of r1.",
    "c": "The multiplier's coefficient of r2.",
    "d": "The multiplier's coefficient of the mean age at maternity, if it has one.",
    "e": "The constant of the years before the survey.",
    "f": "Their coefficient of r1.",
    "g": "Their coefficient of r2.",
}

COEFFICIENTS = TableSpec(
    "Your own coefficients for the chosen `grouping`: q(x) = (a + b r1 + c r2 + d M) D, e + f r1 + g r2 years ago.",
    [
        Choice(
            "family",
            "The family. Without this column the rows serve every family.",
            choices=dict.fromkeys(FAMILIES, ()),
            required=False,
        ),
        Age(
            "group",
            "The group of women, such as `5-9`.",
            aliases=("years_since_first_marriage", "years_married", "years_since_first_birth", "age_group"),
        ),
        Number("x", "The age that the group's q(x) runs to: 1, 2, 3, 5, 10, 15, 20, 25 or 30.", whole=True),
        *(Number(name, what, minimum=-100, maximum=100, required=name != "d") for name, what in _TERMS.items()),
    ],
    key=["family", "group"],
)


def given_coefficients(table: Table, families: Sequence[str], grouping: str) -> dict[str, Floats]:
    """Each family's coefficients, as `groupings.coefficients` gives them, as far as the table has every group."""
    groups, required = GROUPINGS[grouping].groups, GROUPINGS[grouping].required
    labels = table["group"]
    table.refuse(
        ~np.isin(labels, groups),
        "unknown_group",
        "group",
        lambda row: msg(
            "{column} is {group}, but the method needs the groups {groups}. Regroup the rows.",
            column="group",
            group=labels[row],
            groups=listing(groups),
        ),
    )
    message = msg("x must be one of the ages {ages}.", ages=listing(CHILDHOOD_AGES))
    table.refuse(~np.isin(table["x"], CHILDHOOD_AGES), "out_of_range", "x", message)
    table.raise_faults()
    values, found = np.array([table.get(name, 0.0) for name in ("x", *_TERMS)]), {}
    for family in families:
        rows = {labels[row]: row for row in np.flatnonzero(table.get("family", family) == family)}
        if missing := [group for group in groups[:required] if group not in rows]:
            message = msg(
                "The table coefficients has no row for the family {family} and the groups {groups}. Add the rows, or "
                "change the option families.",
                family=family,
                groups=listing(missing),
            )
            raise InvalidInput.of("missing_group", message, field=f"{table.field}.group")
        found[family] = values[:, [rows[group] for group in takewhile(rows.__contains__, groups)]]
    return found
