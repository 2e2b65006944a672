"""`tabulations`: one row for each woman, to the table that the indirect methods take."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.tabulations.request import TabulationsRequest
from underfive.analyses.routes.tabulations.result import TabulationsDetails
from underfive.analyses.routes.tabulations.run import run
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="tabulations",
    revision=2,
    title=msg("Tabulate women's records"),
    use=msg(
        "Start here if you have one row for each woman, from a census or a survey. It adds them up by area and age "
        "group into the table that indirect, sub-area and data-quality take, and says what it left out. The file is "
        "read in pieces, so it can be a whole census."
    ),
    assumptions=[
        msg("Every row is a woman, and childless women have rows too."),
        msg("Women who did not state their children ever born are counted as having none."),
        msg("Mothers who did not state their children's survival are like those who did."),
    ],
    references=[
        "United Nations (1983). Manual X: Indirect Techniques for Demographic Estimation, chapter III.",
        "Moultrie, Dorrington, Hill, Hill, Timæus and Zaba (2013). Tools for Demographic Estimation. IUSSP.",
    ],
    request=TabulationsRequest,
    details=TabulationsDetails,
    run=run,
    examples={
        "tabulations-simulated": msg("Simulated records of 600 women in three districts, with 98 and 99 as codes.")
    },
    passes_on=PassesOn(source_type="census"),
)
