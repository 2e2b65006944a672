"""POST /v1/birth-histories/summary."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.birth_histories_summary.result import FLAGS, SummaryDetails, SummaryRequest
from underfive.analyses.routes.birth_histories_summary.run import run
from underfive.analyses.shared.histories.replicates import kept_replicates

METHOD = Method(
    name="birth-histories/summary",
    revision=2,
    title="Summary birth histories",
    use=(
        "For a census or survey that asks each woman only how many children she has borne and how many have died. "
        "Gives under-five mortality for each of the 25 years before it, by the maternal age cohort and period methods "
        "combined. It needs single years of age; for five-year totals use indirect."
    ),
    assumptions=[
        "All women aged 15 to 49 are listed, the childless and the never married too.",
        "Fertility and the trend of mortality resemble those of the populations behind the calibration.",
        "Children whose mothers have died or left had the same mortality as the others.",
    ],
    references=[
        "Rajaratnam, Tran, Lopez and Murray (2010), PLoS Medicine 7(4), e1000253.",
        "Dwyer-Lindgren (2012), thesis on under-five mortality in the districts of Zambia, sections 2.2.1 and 3.2.2.",
    ],
    request=SummaryRequest,
    details=SummaryDetails,
    run=run,
    examples={"birth-histories-summary": "One district of a simulated census: women counted by age and children."},
    flags=FLAGS,
    passes_on=PassesOn(source_type="census", replicates=kept_replicates),
)
