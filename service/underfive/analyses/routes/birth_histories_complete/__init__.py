"""POST /v1/birth-histories/complete."""

from underfive.analyses.core import Method
from underfive.analyses.routes.birth_histories_complete.passed_on import PASSES_ON
from underfive.analyses.routes.birth_histories_complete.result import FLAGS, CompleteDetails, CompleteRequest
from underfive.analyses.routes.birth_histories_complete.run import run

METHOD = Method(
    name="birth-histories/complete",
    revision=2,
    title="Complete birth histories",
    use=(
        "For a survey that dates every birth and death, such as a DHS or MICS. Gives neonatal, post-neonatal, infant, "
        "child and under-five mortality by area, sex and period, with errors that follow the survey's design."
    ),
    assumptions=[
        "Women report all their births and deaths, with the right dates and ages.",
        "Children whose mothers have died or left had the same mortality as the others.",
        "Children lived where their mother was interviewed.",
    ],
    references=[
        "Dwyer-Lindgren (2012), thesis on under-five mortality in the districts of Zambia, sections 2.2.1 and 3.2.2.",
        "The DHS Program, Guide to DHS Statistics, Early Childhood Mortality.",
    ],
    request=CompleteRequest,
    details=CompleteDetails,
    run=run,
    examples={"birth-histories-complete": "A small simulated survey, under DHS names."},
    flags=FLAGS,
    passes_on=PASSES_ON,
)
