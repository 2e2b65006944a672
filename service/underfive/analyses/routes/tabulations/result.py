"""The `details` of a `tabulations` result."""

from underfive.analyses.core import AreaRow, Record


class TabulatedGroup(AreaRow):
    """The women of one area and age group, and their children. All are weighted, if there are weights."""

    age_group: str
    """The women's age group, from `15-19` to `45-49`."""
    women: float
    """Women, with the childless and those whose parity is not stated."""
    children_ever_born: float
    """Their children ever born alive."""
    children_dead: float | None
    """Those of them who have died. Null if suppressed."""
    sons_ever_born: float | None = None
    """Their sons ever born alive, if known."""
    sons_dead: float | None = None
    """Sons who have died."""
    daughters_ever_born: float | None = None
    """Their daughters ever born alive, if known."""
    daughters_dead: float | None = None
    """Daughters who have died."""
    childless: float
    """Women who stated that they have had no live birth."""
    parity_not_stated: float
    """Women who did not state their children ever born."""
    births_last_year: float | None = None
    """Live births in the 12 months before the census, if known."""
    flags: list[str] = []
    """Reasons for a missing value."""


class RowsLeftOut(Record):
    """The rows that were left out for one reason. A row counts under the first reason that applies."""

    reason: str
    """`area_not_stated`, `invalid`, `age_not_stated`, `age_outside_range` or `survival_not_stated`."""
    rows: int
    """How many rows, unweighted."""
    first_row: int
    """The first of them, as numbered in your file."""
    meaning: str
    """The reason in words."""


class TabulationsDetails(Record):
    """The table, and an account of every row."""

    table: list[TabulatedGroup]
    """Seven rows for each area, with zeros for an empty group. `{"result": id}` means this table."""
    left_out: list[RowsLeftOut]
    """What was left out, and why."""
    rows_read: int
    """The rows of `data`, less any that `where` did not pick."""
    rows_counted: int
    """The rows that were counted in the table."""
