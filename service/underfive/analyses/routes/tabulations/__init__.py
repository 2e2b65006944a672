"""`tabulations`: one row for each woman, to the table that the indirect methods take."""

import numpy as np
import pandas as pd

from underfive.analyses.core import AreaRow, Method, Outcome, PassesOn, Record, Uncertainty, blank, flag_lists
from underfive.analyses.routes.tabulations.counting import Counting
from underfive.analyses.routes.tabulations.request import TabulationsRequest
from underfive.errors import InvalidInput, Notice
from underfive.methods.brass.tabulation import AGE_GROUPS, GROUPS
from underfive.methods.stats.arrays import Bools

LEFT_OUT = {
    "area_not_stated": "The area or its parent is blank, not stated, or a total. Check the area columns.",
    "invalid": "A cell can't be read, or the answers don't add up. Correct them if they are many.",
    "age_not_stated": "The age is not stated. This does little harm unless they are many.",
    "age_outside_range": "The age is not from 15 to 49, which is all that the methods use.",
    "survival_not_stated": (
        "She has had children, but how many died is not stated. If a blank means that none died, write 0: "
        "leaving such mothers out overstates mortality."
    ),
}
KEPT = {
    "parity_not_stated": (
        "did not state their children ever born. They count among the women, with no children. "
        'If they are many, check that the file has no men (pick rows with "where"), and run data-quality.'
    ),
    "sex_not_stated": "lack their children by sex, and count only in the totals. Take care with estimates by sex.",
    "unlikely_parity": (
        'have more children than is likely at their age, and were counted. If that is a code, add it to "missing".'
    ),
}
MEAN_WEIGHT_TOLERATED = 1.2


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
    """The women in the table, unweighted."""


def run(request: TabulationsRequest) -> Outcome:
    """Stream the women into the table."""
    counting = Counting(request)
    for piece in request.data.chunks():
        counting.add(piece)
    reasons = [reason for reason in LEFT_OUT if counting.reasons[reason]]
    counted, sums = counting.reasons["counted"], counting.weighted.sums
    if not sums["women"].sum():
        why = " ".join(f"{counting.reasons[reason]:,} rows: {LEFT_OUT[reason]}" for reason in reasons)
        message = f"No woman in data could be counted. {why or 'Every weight is zero.'} Ages must be years, not codes."
        raise InvalidInput.of("empty_table", message, field="data")
    if counting.reasons["survival_not_stated"] and not sums["children_ever_born"].sum():
        message = "No mother in data says how many of her children died or survive. Check that column, and the codes."
        raise InvalidInput.of("empty_table", message, field="data")
    mean_weight = sums["women"].sum() / counted
    scale = mean_weight if request.rescale_weights else 1
    keys = pd.DataFrame(list(counting.areas), columns=["parent", "area"], dtype=object)
    table = keys.iloc[np.repeat(np.arange(len(keys)), GROUPS)].reset_index(drop=True)
    table = table.assign(age_group=np.tile(AGE_GROUPS, len(keys)), **{name: sums[name] / scale for name in sums})
    left_out = [
        {"reason": r, "rows": counting.reasons[r], "first_row": counting.first_rows[r], "meaning": LEFT_OUT[r]}
        for r in reasons
    ]
    return Outcome(
        details={
            "table": _suppressed(table, counting),
            "left_out": left_out,
            "rows_read": counting.rows,
            "rows_counted": counted,
        },
        uncertainty=Uncertainty(includes=[], excludes=["Everything: these are counts, and have no intervals."]),
        warnings=_row_warnings(counting) + _weight_warnings(mean_weight / scale),
    )


def _suppressed(table: pd.DataFrame, counting: Counting) -> pd.DataFrame:
    """Hide small counts of deaths, and those from which a hidden one follows by subtraction."""

    def small(name: str) -> Bools:
        return counting.request.suppressed(np.minimum(table[name], counting.unweighted.sums.get(name, np.inf)))

    by_sex = [name for name in ("sons_dead", "daughters_dead") if name in table]
    hidden = small("children_dead")
    hidden_by_sex = np.logical_or.reduce([hidden, *map(small, by_sex)])
    table = blank(blank(table, hidden, ["children_dead"]), hidden_by_sex, by_sex)
    return table.assign(flags=flag_lists(len(table), {"suppressed": hidden_by_sex}))


def _row_warnings(counting: Counting) -> list[Notice]:
    def rows(reason: str) -> str:
        return (
            f"{counting.reasons[reason]:,} of {counting.rows:,} rows (the first is row {counting.first_rows[reason]})"
        )

    found = counting.first_rows.keys() - {"age_outside_range"}
    return [
        *(Notice("rows_left_out", f"Left out: {rows(r)}. {why}") for r, why in LEFT_OUT.items() if r in found),
        *(Notice(r, f"The women in {rows(r)} {what}") for r, what in KEPT.items() if r in found),
    ]


def _weight_warnings(mean_weight: float) -> list[Notice]:
    if 1 / MEAN_WEIGHT_TOLERATED <= mean_weight <= MEAN_WEIGHT_TOLERATED:
        return []
    message = (
        f"The weights average {mean_weight:,.2f}. Later methods take the table's counts for the size of the sample, so "
        f"their intervals are too {'narrow' if mean_weight > 1 else 'wide'}. "
        'Run tabulations with "rescale_weights": true.'
    )
    return [Notice("weights_not_scaled", message)]


METHOD = Method(
    name="tabulations",
    revision=1,
    title="Tabulate women's records",
    use=(
        "Start here if you have one row for each woman, from a census or a survey. It adds them up by area and age "
        "group into the table that indirect, sub-area and data-quality take, and says what it left out. "
        "The file is read in pieces, so a whole census will do."
    ),
    assumptions=[
        "Every row is a woman, and childless women have rows too.",
        "Women who did not state their children ever born stay in the denominator of mean parity.",
        "Mothers who did not state their children's survival are like those who did.",
    ],
    references=[
        "United Nations (1983). Manual X: Indirect Techniques for Demographic Estimation, chapter III.",
        "Moultrie, Dorrington, Hill, Hill, Timæus and Zaba (2013). Tools for Demographic Estimation. IUSSP.",
    ],
    request=TabulationsRequest,
    details=TabulationsDetails,
    run=run,
    examples={"tabulations-simulated": "Simulated records of 600 women in three districts, with 98 and 99 as codes."},
    passes_on=PassesOn(source_type="census"),
)
