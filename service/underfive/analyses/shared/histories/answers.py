"""A woman's answers on her children, under the names and codes that every method for women's records knows."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from underfive.analyses.core import Options
from underfive.analyses.shared.histories import columns
from underfive.errors import InvalidInput, Notice
from underfive.methods.brass.tabulation import Children, children, of_both_sexes, with_value
from underfive.methods.stats.arrays import Bools, Floats
from underfive.tables.cells.labels import NUMBER_NOT_STATED
from underfive.tables.schema.columns import LARGEST, Number, Text
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

_PARTS = ("ever_born", "dead", "surviving")
DHS_FACTOR_SCALE = 100
"""A DHS file holds all-women factors times this."""


@dataclass(frozen=True, kw_only=True)
class NumberAnswer(Number):
    """A number that may be blank, `Not stated`, or a code for that, even a negative one."""

    minimum: float = -LARGEST
    blank: bool = True

    def parse(self, cell: object) -> float:
        return math.nan if NUMBER_NOT_STATED.fullmatch(str(cell).strip()) else super().parse(cell)


def count_column(name: str, description: str, *aliases: str) -> NumberAnswer:
    """The declaration of one of a woman's counts of children."""
    return NumberAnswer(name, description, whole=True, required=False, aliases=aliases)


EVER_BORN = count_column("children_ever_born", "Her children ever born alive.", "v201", "chborn", "ceb")
CHILDREN = (
    EVER_BORN,
    count_column("children_dead", "Those of them who have died.", "chdead", "deadkids"),
    count_column("children_surviving", "Those still alive, in place of `children_dead`.", "chsurv", "v218"),
    count_column("sons_ever_born", "Her sons ever born alive.", "chbornm"),
    count_column("sons_dead", "Her sons who have died.", "v206"),
    count_column("sons_surviving", "Those still alive, in place of `sons_dead`.", "chsurvm"),
    count_column("daughters_ever_born", "Her daughters ever born alive.", "chbornf"),
    count_column("daughters_dead", "Her daughters who have died.", "v207"),
    count_column("daughters_surviving", "Those still alive, in place of `daughters_dead`.", "chsurvf"),
)
TWO_COUNTS = [
    ("children_ever_born", "children_surviving", "sons_ever_born", "sons_surviving"),
    ("children_dead", "children_surviving", "sons_dead", "sons_surviving"),
]
"""For `TableSpec.one_of`."""
EVER_MARRIED = [
    columns.Answer(
        "ever_married_sample",
        "Whether the survey left out single women (`v020`).",
        choices={"yes": ("1", "true", "ever_married_sample"), "no": ("0", "false", "all_woman_sample")},
        required=False,
        blank=True,
        aliases=("v020",),
    ),
    Number(
        "all_women_factor",
        "In a survey of ever-married women, all women of her age for each ever-married one (`awfactt`). "
        "From 100 up it is read as a percentage, as in a DHS file.",
        minimum=1,
        maximum=1e6,
        required=False,
        blank=True,
        aliases=("awfactt",),
    ),
]
COUNTED_ROWS = [
    Number("women", "How many women, all alike, the row stands for. By default one.", required=False),
    Text("woman", "Her number or name. It is not used, and is never taken for `women`.", required=False, blank=True),
]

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


class MissingCodes(Options):
    """The codes that stand for no answer."""

    missing: Codes | dict[Coded, Codes] = []
    """Codes that mean not stated, such as `[98, 99]`, for age and every count; or a list for each of those columns."""

    def codes(self, column: str) -> list[float]:
        """The codes that mean not stated in one column."""
        if isinstance(self.missing, list):
            return self.missing
        return next((codes for name, codes in self.missing.items() if name == column), [])

    def stated(self, table: Table, name: str) -> Floats:
        """A column, with NaN in place of its codes."""
        values: Floats = table[name]
        codes = self.codes(name)
        if not codes:
            return values
        coded = values == codes[0]
        for code in codes[1:]:
            coded |= values == code
        return with_value(values, coded, np.nan)


def children_of(answers: dict[str, Floats], field: str) -> tuple[Children, dict[str, Children]]:
    """All of each woman's children, and her `sons` and `daughters` where the answers tell them apart."""
    sons, daughters = (children(*(answers.get(f"{kind}_{part}") for part in _PARTS)) for kind in ("sons", "daughters"))
    if sons and daughters:
        total = children(*(answers.get(f"children_{part}") for part in _PARTS))
        return of_both_sexes(total, sons, daughters), {"sons": sons, "daughters": daughters}
    if total := children(*(_of_both_sexes(answers, part) for part in _PARTS)):
        return total, {}
    lacking = "children_dead" if "children_ever_born" in answers else "children_ever_born"
    message = msg(
        "{field} needs children_ever_born with children_dead or children_surviving, or the same for both sons and "
        'daughters. Add them, or name yours with "columns": {{"{column}": "…"}}.',
        field=field,
        column=lacking,
    )
    raise InvalidInput.of("missing_column", message, field=f"{field}.{lacking}")


def _of_both_sexes(answers: dict[str, Floats], part: str) -> Floats | None:
    if f"children_{part}" not in answers and {f"sons_{part}", f"daughters_{part}"} <= answers.keys():
        return answers[f"sons_{part}"] + answers[f"daughters_{part}"]
    return answers.get(f"children_{part}")


def all_women_factor(table: Table) -> Floats:
    """How many women of any marital status each row's woman stands for. The single ones are taken as childless."""
    factor = table.get("all_women_factor", 1.0)
    return np.where(factor >= DHS_FACTOR_SCALE, factor / DHS_FACTOR_SCALE, factor)


def single_women_missing(table: Table) -> Bools:
    """The rows of a survey that left out single women, and that no all-women factor makes up for."""
    if not table.has("ever_married_sample"):
        return np.zeros(len(table), bool)
    missing: Bools = (table["ever_married_sample"] == "yes") & np.isnan(table.get("all_women_factor", np.nan))
    return missing


EVER_MARRIED_ONLY = Notice(
    "childless_women_missing",
    msg(
        "The survey left out single women, so the mean numbers of children are too high, and rates from summary birth "
        "histories are biased. Add the column all_women_factor (awfactt in a DHS)."
    ),
)
PARITY_NOT_STATED = msg(
    "Some women did not state their children ever born. They were counted among the women, with no children. "
    "If there are many, check that the file has no men, and run data-quality."
)
