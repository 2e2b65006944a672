"""`fay-herriot`: direct survey estimates, drawn towards a regression on covariates."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.fay_herriot.forms import FLAGS, FayHerriotDetails, FayHerriotRequest
from underfive.analyses.routes.fay_herriot.run import run

METHOD = Method(
    name="fay-herriot",
    revision=2,
    title="Survey estimates strengthened by covariates",
    use=(
        "Use it when a survey gives noisy rates for areas, and a census or register gives covariates for all of them. "
        "Each direct estimate is drawn towards what the covariates predict, the more so the larger its error. Areas "
        "without a sample get the prediction."
    ),
    assumptions=[
        "The direct estimates are unbiased and independent, and their standard errors are about right.",
        "On the model's scale, true rates vary normally around a linear function of the covariates.",
        "The covariates are measured without error.",
        "Unsampled areas follow the same regression as sampled ones.",
    ],
    references=[
        "Fay and Herriot (1979), Estimates of income for small places, JASA 74, 269-277.",
        "Datta and Lahiri (2000), A unified measure of uncertainty of estimated best linear unbiased predictors in "
        "small area estimation problems, Statistica Sinica 10, 613-627.",
    ],
    request=FayHerriotRequest,
    details=FayHerriotDetails,
    run=run,
    examples={"fay-herriot-simulated": "A simulated survey of 24 districts, two of them unsampled."},
    flags=FLAGS,
    passes_on=PassesOn(source_type="survey", smoothed=True),
)
