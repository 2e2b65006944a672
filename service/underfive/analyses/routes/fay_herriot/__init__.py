"""`fay-herriot`: direct survey estimates, drawn towards a regression on covariates."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.fay_herriot.request import FayHerriotRequest
from underfive.analyses.routes.fay_herriot.result import FLAGS, FayHerriotDetails
from underfive.analyses.routes.fay_herriot.run import run
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="fay-herriot",
    revision=3,
    title=msg("Survey estimates improved with covariates"),
    use=msg(
        "Use it when a survey gives imprecise rates for areas, and a census or register gives covariates, such as "
        "literacy, for all of them. Each direct estimate is moved towards the rate that the covariates predict. The "
        "larger its error, the further it moves. An area without a sample gets the predicted rate."
    ),
    assumptions=[
        msg("The direct estimates are unbiased and independent, and their standard errors are about right."),
        msg(
            "On the scale of the model, the true rates follow a normal distribution around a linear function of the "
            "covariates."
        ),
        msg("The covariates are measured without error."),
        msg("Areas without a sample follow the same regression as areas with one."),
    ],
    references=[
        "Fay and Herriot (1979), Estimates of income for small places, JASA 74, 269-277.",
        "Datta and Lahiri (2000), A unified measure of uncertainty of estimated best linear unbiased predictors in "
        "small area estimation problems, Statistica Sinica 10, 613-627.",
    ],
    request=FayHerriotRequest,
    details=FayHerriotDetails,
    run=run,
    examples={
        "fay-herriot-simulated": msg("A simulated survey of 24 districts, two of which have no sample."),
    },
    flags=FLAGS,
    passes_on=PassesOn(source_type="survey", smoothed=True),
)
