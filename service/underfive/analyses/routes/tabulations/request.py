"""What `tabulations` takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from underfive.analyses.core import RARE, Request, Suppression
from underfive.analyses.shared.histories import answers, columns
from underfive.errors import InvalidInput
from underfive.methods.brass.tabulation import FIRST_AGE, GROUP_WIDTH, LAST_AGE
from underfive.tables.cells.ages import age_bounds, age_label
from underfive.tables.cells.labels import TOTAL
from underfive.tables.schema.columns import shown
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Stream
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg


@dataclass(frozen=True, kw_only=True)
class AgeAnswer(answers.NumberAnswer):
    """An age in years, or a group that lies within one of the table's."""

    def parse(self, cell: object) -> float:
        try:
            return math.nan if TOTAL.fullmatch(str(cell).strip()) else super().parse(cell)
        except ValueError:
            start, end = age_bounds(age_label(cell))
        if start <= LAST_AGE and end > max(FIRST_AGE, (start // GROUP_WIDTH + 1) * GROUP_WIDTH):
            raise ValueError(
                msg(
                    "{cell} spans more than one five-year group. Give ages in years, or in groups like 20-24.",
                    cell=shown(cell),
                )
            )
        return start


def _refuse_births_file(theirs: Sequence[str]) -> None:
    """A census may well have a question B3, so that name counts only beside those of a DHS."""
    if {"b3", "b5", "v201"} <= set(map(str.casefold, theirs)):
        message = msg(
            "data seems to be the births file of a DHS, which repeats each mother and lacks the childless. "
            "Give the women's file, or use birth-histories/complete."
        )
        raise InvalidInput.of("invalid_table", message, field="data")


COUNTS = (
    *answers.CHILDREN,
    answers.count_column("births_last_year", "Her live births in the 12 months before the census.", "birthslyr"),
)
DATA = TableSpec(
    "One row for each woman, childless or not. It needs two of: children ever born, dead and surviving. "
    "These may be for all her children, for sons and for daughters, or both.",
    [
        replace(PARENT, blank=True),
        replace(OPTIONAL_AREA, blank=True),
        AgeAnswer("age", "Her age in years, or her five-year age group.", shares=True, aliases=("v012",)),
        *COUNTS,
        *answers.COUNTED_ROWS,
        columns.WEIGHT,
        *answers.EVER_MARRIED,
    ],
    one_of=answers.TWO_COUNTS,
    reshape=_refuse_births_file,
    streams=True,
)


class TabulationsRequest(answers.MissingCodes, Suppression, Request):
    """Women's records, and the codes that stand for no answer."""

    data: Annotated[Stream, table_of(DATA)]
    rescale_weights: Annotated[bool, RARE] = False
    """Scale the weights to a mean of 1, so that later intervals follow the size of the sample, not the population."""
