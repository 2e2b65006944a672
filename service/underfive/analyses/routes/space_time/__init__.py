"""`space-time`: one yearly series for each area, from sources that disagree."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.analyses.routes.space_time.result import FLAGS, SpaceTimeDetails
from underfive.analyses.routes.space_time.run import run
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="space-time",
    revision=4,
    title=msg("One series for each area, from all sources"),
    use=(
        msg(
            "Use it when several censuses, surveys or registers give dated estimates for the same areas. It smooths "
            "them over neighbouring areas and over time into one yearly series for each area. It gives intervals, "
            "declines, ranks, the probability of meeting a target and the inequality between areas."
        )
    ),
    assumptions=[
        msg(
            "Neighbouring areas tend to have similar levels and trends, and each area departs smoothly from the "
            "national trend."
        ),
        msg(
            "Any source may be biased, by about as much as sources of its type usually are. Only a register that is "
            "declared complete is taken to be right."
        ),
        msg("Errors are normal on the logit scale, and the errors of different sources are independent."),
        msg(
            "Other registers and health facilities may miss any share of the deaths in each area, but that share "
            "changes slowly."
        ),
    ],
    references=[
        "Dwyer-Lindgren (2012), Small Area Estimation of Under-5 Mortality in Zambia, University of "
        "Washington, chapter 3.",
        "Knorr-Held (2000), Bayesian modelling of inseparable space-time variation in disease risk, "
        "Statistics in Medicine 19.",
        "Alkema and New (2014), Global estimation of child mortality using a Bayesian B-spline bias-reduction model, "
        "Annals of Applied Statistics 8.",
    ],
    request=SpaceTimeRequest,
    details=SpaceTimeDetails,
    run=run,
    examples={"space-time": "Twelve simulated districts, seen by two censuses and a survey."},
    flags=FLAGS,
    passes_on=PassesOn(smoothed=True, rests_on=("data", "sources", "parent_data")),
)
