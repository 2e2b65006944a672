"""The request of `beta-binomial`."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from underfive.analyses.core import RARE
from underfive.analyses.shared.beta_priors import Prior
from underfive.analyses.shared.count_tables import DEATHS_INDICATOR, CountRequest, deaths_within_births, year_holds_date
from underfive.analyses.shared.decisions import Decisions
from underfive.tables.schema.common import AREA, BIRTHS, DATE, DEATHS, PARENT, PERIOD, SEX, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

DATA = TableSpec(
    "Complete counts of births and deaths, one row for each area and time. Areas borrow from those of the same "
    "parent, sex and time.",
    [AREA, PARENT, SEX, PERIOD, YEAR, DATE, BIRTHS, DEATHS, DEATHS_INDICATOR],
    checks=[deaths_within_births, year_holds_date],
    holds_areas=True,
)


class Alternative(Prior):
    """Another prior, whose estimates are set beside the main ones."""

    name: str = Field(min_length=1, max_length=200)
    """What to call it in the result."""


class BetaBinomialRequest(CountRequest, Decisions):
    """Births and deaths by area, and the prior to draw their rates towards."""

    data: Annotated[Table, table_of(DATA)]
    prior: Annotated[Prior | None, RARE] = None
    """By default the prior is learnt from the areas, and its uncertainty enters the intervals. Otherwise
    `{"fit": "mle"}`, `{"reference": [{"area", "value"}], "fit": "mle" or "moments"}` or `{"alpha", "beta"}`."""
    leave_one_out: Annotated[bool, RARE] = False
    """Estimate again without each row of `prior.reference` in turn, to show how much any one of them matters."""
    alternatives: Annotated[list[Alternative], RARE] = Field(default=[], max_length=20)
    """Other priors to compare with, each written like `prior` and with a `name`. A name alone is the default prior."""

    @field_validator("prior", mode="before")
    @classmethod
    def _none_as_a_word(cls, given: object) -> object:
        return None if isinstance(given, str) and given == "none" else given

    @model_validator(mode="after")
    def _can_compare(self) -> Self:
        if self.leave_one_out and not (self.prior and self.prior.reference is not None):
            raise ValueError(
                msg(
                    "The option leave_one_out needs reference rates. Give them in prior.reference, or remove the "
                    "option."
                )
            )
        if len({alternative.name for alternative in self.alternatives}) < len(self.alternatives):
            raise ValueError(msg("Two alternatives have the same name. Give each its own name."))
        return self
