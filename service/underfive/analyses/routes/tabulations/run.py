"""Streams the women into the table, and gives an account of every row."""

import numpy as np
import pandas as pd

from underfive.analyses.core import Outcome, Uncertainty, blank, flag_lists
from underfive.analyses.routes.tabulations.counting import Counting
from underfive.analyses.routes.tabulations.request import TabulationsRequest
from underfive.analyses.shared.histories.answers import EVER_MARRIED_ONLY, PARITY_NOT_STATED
from underfive.errors import InvalidInput, Notice
from underfive.methods.brass.tabulation import AGE_GROUPS, GROUPS
from underfive.methods.stats.arrays import Bools
from underfive.vocabulary.messages import Message, joined, msg

LEFT_OUT = {
    "area_not_stated": msg("The area or its region is blank, not stated, or a total. Check the area columns."),
    "invalid": msg("A cell can't be read, or the answers do not add up. Correct them if there are many."),
    "age_not_stated": msg("The age is not stated. This does little harm unless there are many such women."),
    "age_outside_range": msg("The age is not between 15 and 49, the only ages that the methods use."),
    "survival_not_stated": msg(
        "The woman has had children, but how many died is not stated. If a blank means that none died, write 0, "
        "because leaving such mothers out makes mortality too high."
    ),
}
KEPT = {
    "parity_not_stated": PARITY_NOT_STATED,
    "sex_not_stated": msg(
        "Some women's children are not given by sex, and were counted only in the totals. "
        "Take care with estimates by sex."
    ),
    "unlikely_parity": msg(
        "Some women have more children than is likely at their age. They were counted. "
        'If the number is a code, add it to "missing".'
    ),
}
MEAN_WEIGHT_TOLERATED = 1.2


def run(request: TabulationsRequest) -> Outcome:
    """Stream the women into the table."""
    counting = Counting(request)
    for piece in request.data.chunks():
        counting.add(piece)
    reasons = [reason for reason in LEFT_OUT if counting.reasons[reason]]
    counted, sums = counting.reasons["counted"], counting.weighted.sums
    if not sums["women"].sum():
        why = [joined([LEFT_OUT[reason], _rows(counting, reason)]) for reason in reasons] or [
            msg("Every weight is zero.")
        ]
        message = joined([msg("No woman in data could be counted."), *why, msg("Ages must be years, not codes.")])
        raise InvalidInput.of("empty_table", message, field="data")
    if counting.reasons["survival_not_stated"] and not sums["children_ever_born"].sum():
        message = msg(
            "No mother in data says how many of her children died or survive. Check that column and its codes."
        )
        raise InvalidInput.of("empty_table", message, field="data")
    mean_weight = counting.mean_weight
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
        uncertainty=Uncertainty(includes=[], excludes=[msg("These are counts, and have no intervals.")]),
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


def _rows(counting: Counting, reason: str) -> Message:
    return msg(
        "This concerns {count:,} of {rows:,} rows, and the first is row {row}.",
        count=counting.reasons[reason],
        rows=counting.rows,
        row=counting.first_rows[reason],
    )


def _row_warnings(counting: Counting) -> list[Notice]:
    found = counting.first_rows.keys() - {"age_outside_range"}
    left_out = msg("Some rows were left out.")
    return [
        *(
            Notice("rows_left_out", joined([left_out, why, _rows(counting, r)]))
            for r, why in LEFT_OUT.items()
            if r in found
        ),
        *(Notice(r, joined([what, _rows(counting, r)])) for r, what in KEPT.items() if r in found),
        *([EVER_MARRIED_ONLY] if "single_women_missing" in found else []),
    ]


def _weight_warnings(mean_weight: float) -> list[Notice]:
    if 1 / MEAN_WEIGHT_TOLERATED <= mean_weight <= MEAN_WEIGHT_TOLERATED:
        return []
    found = msg(
        "The weights average {mean:,.2f}, but later methods take the table's counts as the size of the sample.",
        mean=mean_weight,
    )
    effect = msg("Their intervals will be too narrow.") if mean_weight > 1 else msg("Their intervals will be too wide.")
    message = joined([found, effect, msg('Run tabulations with "rescale_weights": true.')])
    return [Notice("weights_not_scaled", message)]
