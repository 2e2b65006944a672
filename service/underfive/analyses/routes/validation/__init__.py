"""`validation`: which method suits these areas, judged by simulating from them."""

from underfive.analyses.core import Method
from underfive.analyses.routes.validation.request import ValidationRequest
from underfive.analyses.routes.validation.result import ValidationDetails
from underfive.analyses.routes.validation.run import run
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="validation",
    revision=2,
    title=msg("Which method suits your areas"),
    use=msg(
        "Use it to choose between `direct`, `beta-binomial`, `synthetic` and `composite`. It keeps the births of your "
        "areas, and simulates true rates and deaths like yours many times. For each method and size of area, it "
        "reports the bias, the error and how often the intervals hold the true rate. It gives no estimates."
    ),
    assumptions=[
        msg(
            "True rates vary at random around the level of their region, or around their synthetic rate, whatever the "
            "size of the area."
        ),
        msg("Only chance is simulated. Unrecorded deaths harm every method, and their effect is not shown here."),
    ],
    references=[
        "Swanson, Estimating the underlying infant mortality rates for small populations: the validity test.",
        "Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods.",
    ],
    request=ValidationRequest,
    details=ValidationDetails,
    run=run,
    examples={
        "validation-estonia": msg("Estonia's 15 counties, with Swanson's Baltic prior as one of the methods."),
        "validation-simulated-survey": msg("A simulated cluster survey, with the weightings of `composite`."),
    },
)
