"""What `tabulations` takes."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import Field

from underfive.analyses.core import RARE, Request, Suppression
from underfive.methods.brass.tabulation import FIRST_AGE, GROUP_WIDTH, LAST_AGE
from underfive.tables.cells.ages import age_bounds, age_label
from underfive.tables.cells.labels import NUMBER_NOT_STATED, TOTAL
from underfive.tables.schema.columns import LARGEST, Number, shown
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT, WEIGHT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Stream
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg


@dataclass(frozen=True, kw_only=True)
class Answer(Number):
    """A number that may be blank, `Not stated`, or a code for that, even a negative one."""

    minimum: float = -LARGEST
    blank: bool = True

    def parse(self, cell: object) -> float:
        return math.nan if NUMBER_NOT_STATED.fullmatch(str(cell).strip()) else super().parse(cell)


@dataclass(frozen=True, kw_only=True)
class AgeAnswer(Answer):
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


def _count(name: str, description: str, *aliases: str) -> Answer:
    return Answer(name, description, whole=True, required=False, aliases=aliases)


COUNTS = (
    _count("children_ever_born", "Her children ever born alive.", "chborn", "v201"),
    _count("children_dead", "Those of them who have died.", "chdead"),
    _count("children_surviving", "Those still alive, in place of `children_dead`.", "chsurv", "v218"),
    _count("sons_ever_born", "Her sons ever born alive.", "chbornm"),
    _count("sons_dead", "Those of them who have died."),
    _count("sons_surviving", "Those still alive, in place of `sons_dead`.", "chsurvm"),
    _count("daughters_ever_born", "Her daughters ever born alive.", "chbornf"),
    _count("daughters_dead", "Those of them who have died."),
    _count("daughters_surviving", "Those still alive, in place of `daughters_dead`.", "chsurvf"),
    _count("births_last_year", "Her live births in the 12 months before the census.", "birthslyr"),
)
DATA = TableSpec(
    "One row for each woman, childless or not. It needs two of: children ever born, dead and surviving. "
    "These may be for all her children, for sons and for daughters, or both.",
    [
        replace(PARENT, blank=True),
        replace(OPTIONAL_AREA, blank=True),
        AgeAnswer("age", "Her age in years, or her five-year age group.", aliases=("v012",)),
        *COUNTS,
        replace(WEIGHT, aliases=("perwt", "v005")),
    ],
    one_of=[
        ("children_ever_born", "children_surviving", "sons_ever_born", "sons_surviving"),
        ("children_dead", "children_surviving", "sons_dead", "sons_surviving"),
    ],
    streams=True,
)

Codes = Annotated[list[float], Field(max_length=100)]
Coded = Literal[
    "age",
    "children_ever_born",
    "children_dead",
    "children_surviving",
    "sons_ever_born",
    "sons_dead",
    "sons_surviving",
    "daughters_ever_born",
    "daughters_dead",
    "daughters_surviving",
    "births_last_year",
]


class TabulationsRequest(Suppression, Request):
    """Women's records, and the codes that stand for no answer."""

    data: Annotated[Stream, table_of(DATA)]
    missing: Codes | dict[Coded, Codes] = []
    """Codes that mean not stated, such as `[98, 99]`, for age and every count; or a list for each of those columns."""
    rescale_weights: Annotated[bool, RARE] = False
    """Scale the weights to a mean of 1, so that later intervals follow the size of the sample, not the population."""

    def codes(self, column: str) -> list[float]:
        """The codes that mean not stated in one column."""
        if isinstance(self.missing, list):
            return self.missing
        return next((codes for name, codes in self.missing.items() if name == column), [])
