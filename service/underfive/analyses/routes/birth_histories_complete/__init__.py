"""POST /v1/birth-histories/complete."""

from underfive.analyses.core import Method
from underfive.analyses.routes.birth_histories_complete.passed_on import PASSES_ON
from underfive.analyses.routes.birth_histories_complete.request import CompleteRequest
from underfive.analyses.routes.birth_histories_complete.result import FLAGS, CompleteDetails
from underfive.analyses.routes.birth_histories_complete.run import run
from underfive.analyses.shared.histories.limits import ABSENT_MOTHERS_ALIKE, FULL_REPORTING, NO_MIGRATION
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="birth-histories/complete",
    revision=4,
    title=msg("Complete birth histories"),
    use=msg(
        "Use it for a survey that dates every birth and death, such as a DHS or MICS. It gives neonatal, "
        "post-neonatal, infant, child and under-five mortality by area, sex and period, with errors that follow the "
        "survey's design."
    ),
    assumptions=[FULL_REPORTING, ABSENT_MOTHERS_ALIKE, NO_MIGRATION],
    references=[
        "Dwyer-Lindgren (2012), Small Area Estimation of Under-5 Mortality in Zambia, sections 2.2.1 and 3.2.2.",
        "The DHS Program, Guide to DHS Statistics, Early Childhood Mortality.",
    ],
    request=CompleteRequest,
    details=CompleteDetails,
    run=run,
    examples={"birth-histories-complete": msg("A small simulated survey, with the variable names of a DHS.")},
    flags=FLAGS,
    passes_on=PASSES_ON,
)
