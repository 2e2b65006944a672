"""`sample-size`: how many children an area needs for a given precision."""

from typing import Annotated

import numpy as np
import pandas as pd

from underfive.analyses.core import Method, Outcome, Record, Request, Uncertainty
from underfive.errors import Notice
from underfive.methods.brass.sub_area import children_needed, standard_deviation
from underfive.tables.schema.columns import Number
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

_FEWEST_FOR_NORMAL = 5  # expected deaths or survivors; the paper's condition for the normal approximation

_QUESTIONS = {
    "relative_error": ("The margin of error wanted, as a share of the proportion: 0.1 for ±10%.", 1e-4, 1),
    "absolute_error": (
        "The margin of error wanted, on the scale of the proportion: 0.005 for ±5 per 1,000.",
        1e-7,
        0.5,
    ),
    "children": ("A number of children ever born, whose margin of error is wanted.", 1, 1e12),
}

DATA = TableSpec(
    "One row for each question, with one of `relative_error`, `absolute_error` and `children`.",
    [
        Number("proportion", "The expected proportion of children dead: 0.05, not 5 or 50.", minimum=1e-6, maximum=1),
        *(
            Number(name, what, minimum=low, maximum=high, whole=name == "children", required=False, blank=True)
            for name, (what, low, high) in _QUESTIONS.items()
        ),
    ],
    one_of=[list(_QUESTIONS)],
)


class SampleSizeRequest(Request):
    data: Annotated[Table, table_of(DATA)]


class Size(Record):
    """The answer to one row."""

    proportion: float
    """The expected proportion of children dead, from 0 to 1."""
    relative_error: float
    """The margin of error, as a share of that proportion."""
    absolute_error: float | None = None
    """The margin of error, on the scale of that proportion."""
    children: int
    """The children ever born that are needed, or that were given."""
    standard_deviation: float | None = None
    """The standard deviation of the proportion dead among so many children."""
    expected_deaths: float
    """How many of them would be dead."""


class SampleSizeDetails(Record):
    sizes: list[Size]
    """The answer to each row. A row that asks several questions gets that of its first column."""


def run(request: SampleSizeRequest) -> Outcome:
    data = request.data
    proportion = data["proportion"]
    relative, absolute, children = (data.get(name, np.nan) for name in _QUESTIONS)
    message = msg("The row needs relative_error, absolute_error or children. Give one of them.")
    data.refuse(np.isnan(relative) & np.isnan(absolute) & np.isnan(children), "missing_value", None, message)
    data.refuse(proportion == 1, "out_of_range", "proportion", msg("proportion must be below 1. Write 1% as 0.01."))
    data.raise_faults()
    margin = np.where(np.isnan(relative), absolute, relative * proportion)
    children = np.where(np.isnan(margin), children, children_needed(proportion, margin, request.confidence))
    deviation = standard_deviation(proportion, children)
    margin = np.where(np.isnan(margin), request.z * deviation, margin)
    deaths = children * proportion
    rough = np.minimum(deaths, children - deaths) < _FEWEST_FOR_NORMAL
    message = msg(
        "In row {row}, fewer than {count} deaths or survivors are expected. That is too few for the margin of "
        "error to be reliable.",
        row=data.rows[rough.argmax()],
        count=_FEWEST_FOR_NORMAL,
    )
    sizes = {
        "proportion": proportion,
        "relative_error": np.where(np.isnan(relative), margin / proportion, relative),
        "absolute_error": margin,
        "children": children,
        "standard_deviation": deviation,
        "expected_deaths": deaths,
    }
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
    revision=2,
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
    references=["Neupert, Fernandez Menjivar and Fernandez Castilla (2019), tables 11 and 12."],
    request=SampleSizeRequest,
    details=SampleSizeDetails,
    run=run,
    examples={"sample-size": "Margins of 10% and 20% at three levels of mortality (Neupert et al. 2019, table 12)."},
)
