"""`sample-size`: how many children an area needs for a given precision."""

from typing import Annotated

import numpy as np
import pandas as pd

from underfive.analyses.core import Method, Outcome, Record, Request, Uncertainty
from underfive.errors import Notice
from underfive.methods.brass.sub_area import children_needed
from underfive.tables.schema.columns import Number
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

_FEWEST_FOR_NORMAL = 5  # expected deaths or survivors; the paper's condition for the normal approximation

DATA = TableSpec(
    "One row for each question.",
    [
        Number("proportion", "The expected proportion of children dead: 0.05, not 5 or 50.", minimum=1e-6, maximum=1),
        Number(
            "relative_error", "The margin of error wanted, over the proportion: 0.1 for ±10%.", minimum=1e-4, maximum=1
        ),
    ],
)


class SampleSizeRequest(Request):
    data: Annotated[Table, table_of(DATA)]


class Size(Record):
    """The answer to one row."""

    proportion: float
    """The expected proportion of children dead, from 0 to 1."""
    relative_error: float
    """The margin of error, as a share of that proportion."""
    children: int
    """The children ever born that are needed."""
    expected_deaths: float
    """How many of them would be dead."""


class SampleSizeDetails(Record):
    sizes: list[Size]
    """The number of children for each row."""


def run(request: SampleSizeRequest) -> Outcome:
    data = request.data
    proportion, error = data["proportion"], data["relative_error"]
    data.refuse(proportion == 1, "out_of_range", "proportion", msg("proportion must be below 1. Write 1% as 0.01."))
    data.raise_faults()
    children = children_needed(proportion, error, request.confidence)
    deaths = children * proportion
    rough = np.minimum(deaths, children - deaths) < _FEWEST_FOR_NORMAL
    message = msg(
        "In row {row}, fewer than {count} deaths or survivors are expected. That is too few for the margin of "
        "error to be reliable.",
        row=data.rows[rough.argmax()],
        count=_FEWEST_FOR_NORMAL,
    )
    sizes = {"proportion": proportion, "relative_error": error, "children": children, "expected_deaths": deaths}
    return Outcome(
        details={"sizes": pd.DataFrame(sizes)},
        warnings=[Notice("rough_approximation", message)] if rough.any() else [],
        uncertainty=Uncertainty(
            includes=[msg("Random variation in the number of children dead.")],
            excludes=[msg("Clustering and unequal weights. For a survey, multiply the size by its design effect.")],
        ),
    )


METHOD = Method(
    name="sample-size",
    revision=1,
    title=msg("Children needed for a given precision"),
    use=msg(
        "Use it to see how small an area can be before its proportion of children dead is too uncertain. It gives "
        "the number of children ever born that a margin of error needs, or the margin of error for a number of "
        "children."
    ),
    assumptions=[
        msg("Children die independently of each other."),
        msg("At least five deaths are expected."),
    ],
    references=["Neupert, Fernandez Menjivar and Fernandez Castilla (2019), table 12."],
    request=SampleSizeRequest,
    details=SampleSizeDetails,
    run=run,
    examples={"sample-size": "Margins of 10% and 20% at three levels of mortality (Neupert et al. 2019, table 12)."},
)
