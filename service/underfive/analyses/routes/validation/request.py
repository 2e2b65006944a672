"""The request of `validation`."""

from typing import Annotated, Literal

from pydantic import Field

from underfive.analyses.core import RARE, Indicator, Request, Suppression
from underfive.analyses.shared.beta_priors import Prior
from underfive.analyses.shared.count_tables import DEATHS_INDICATOR, SURVEY_COLUMNS, counts_once, deaths_within_births
from underfive.analyses.shared.populations import AUXILIARY, GROUP
from underfive.analyses.shared.survey_design import SurveyDesign
from underfive.tables.schema.columns import Text
from underfive.tables.schema.common import AREA, BIRTHS, DEATHS, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of

Candidate = Literal[
    "direct",
    "beta_binomial",
    "beta_binomial_mle",
    "beta_binomial_prior",
    "synthetic",
    "composite",
    "composite_sample_size",
    "composite_common",
]

DATA = TableSpec(
    "Your births and deaths for one time, as `beta-binomial` or `composite` takes them.",
    [AREA, PARENT, Text("group", GROUP.description, required=False), BIRTHS, DEATHS, DEATHS_INDICATOR, *SURVEY_COLUMNS],
    checks=[deaths_within_births, counts_once("parent", "area", "group", "indicator")],
    holds_areas=True,
)


class ValidationRequest(SurveyDesign, Suppression, Request):
    """Your areas, the methods to try, and the truth to try them on."""

    data: Annotated[Table, table_of(DATA)]
    auxiliary: Annotated[Table, table_of(AUXILIARY)] | None = None
    """The composition of every area, to try `synthetic` and `composite`. Then `data` needs `group`."""
    indicator: Indicator | None = None
    """What the deaths are. By default, what the table's heading or title says, or else `imr`."""
    methods: Annotated[list[Candidate] | None, RARE] = Field(default=None, min_length=1)
    """The methods to try; by default all that the tables allow. `direct` is always tried, as the yardstick."""
    prior: Annotated[Prior | None, RARE] = None
    """A prior as `beta-binomial` takes it, to try as `beta_binomial_prior`."""
    cv: float | None = Field(default=None, ge=0, le=1.5)
    """The coefficient of variation of the true rates: 0.3 is 30%. By default, the one that your data suggest."""
    truth: Literal["lognormal", "skewed"] = "lognormal"
    """The shape of the true rates. In `skewed`, one area in ten is a hot spot, which no method here expects."""
    replicates: Annotated[int | None, RARE] = Field(default=None, ge=10)
    """How many times to simulate. By default 200, and down to 10 for large tables."""
    size_classes: Annotated[int, RARE] = Field(default=3, ge=1, le=10)
    """Into how many classes, of about equally many areas, to sort the areas by their births."""
