"""The request of `fay-herriot`."""

from dataclasses import replace
from typing import Annotated

from underfive.analyses.core import RARE, Indicator
from underfive.analyses.shared.covariates import AUXILIARY
from underfive.analyses.shared.decisions import Decisions
from underfive.analyses.shared.given_estimates import DESCRIBING, SE, VALUE, with_births
from underfive.methods.small_areas.fay_herriot import Transform
from underfive.tables.schema.columns import LARGEST
from underfive.tables.schema.common import AREA, BIRTHS, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of

DATA = TableSpec(
    "One direct estimate for each sampled area.",
    [
        AREA,
        PARENT,
        replace(
            VALUE, description="The direct estimate, per 1,000. Blank if unsampled.", minimum=-LARGEST, maximum=LARGEST
        ),
        replace(SE, required=True),
        replace(
            BIRTHS,
            description="The unweighted number of births sampled. Give it if you can: it steadies the variances, "
            "and lets areas without deaths count.",
            required=False,
            blank=True,
        ),
        *DESCRIBING,
    ],
    key=["parent", "area", "indicator"],
    holds_areas=True,
    from_result=with_births,
)


class FayHerriotRequest(Decisions):
    """Direct estimates, and the covariates of every area."""

    data: Annotated[Table, table_of(DATA)]
    auxiliary: Annotated[Table, table_of(AUXILIARY)] | None = None
    covariates: list[str] | None = None
    """The columns of `auxiliary` that predict mortality. By default all but `area` and `parent`."""
    categorical: Annotated[list[str], RARE] = []
    """Covariates whose numbers are codes, such as a region's. Text is taken as categories anyway."""
    transform: Transform = "logit"
    """The scale of the model. `logit` and `log` keep rates positive; `none` takes values on any scale."""
    indicator: Indicator | None = None
    """What the values are. By default, what the column `indicator` or the heading says, or else `imr`."""
