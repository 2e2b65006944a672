"""POST /v1/birth-histories/summary."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.birth_histories_summary.request import SummaryRequest
from underfive.analyses.routes.birth_histories_summary.result import FLAGS, SummaryDetails, source_type
from underfive.analyses.routes.birth_histories_summary.run import run
from underfive.analyses.shared.histories.limits import ABSENT_MOTHERS_ALIKE
from underfive.analyses.shared.histories.replicates import kept_replicates
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="birth-histories/summary",
    revision=4,
    title=msg("Summary birth histories"),
    use=msg(
        "Use it for a census or survey that asks each woman only how many children she has had and how many have died. "
        "It gives under-five mortality for each of the 25 years before, by combining the maternal age cohort and "
        "period methods. It needs single years of age. For five-year totals, use indirect."
    ),
    assumptions=[
        msg("All women aged 15 to 49 are listed, including those who are childless or never married."),
        msg(
            "Fertility and the trend in mortality are like those of the populations that the constants were fitted to."
        ),
        ABSENT_MOTHERS_ALIKE,
    ],
    references=[
        "Rajaratnam, Tran, Lopez and Murray (2010), PLoS Medicine 7(4), e1000253.",
        "Dwyer-Lindgren (2012), Small Area Estimation of Under-5 Mortality in Zambia, sections 2.2.1 and 3.2.2.",
    ],
    request=SummaryRequest,
    details=SummaryDetails,
    run=run,
    examples={
        "birth-histories-summary": msg("One district of a simulated census, with women counted by age and children.")
    },
    flags=FLAGS,
    passes_on=PassesOn(source_type=source_type, replicates=kept_replicates),
)
