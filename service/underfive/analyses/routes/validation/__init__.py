"""`validation`: which method suits these areas, judged by simulating from them."""

from underfive.analyses.core import Method
from underfive.analyses.routes.validation.result import ValidationDetails, ValidationRequest
from underfive.analyses.routes.validation.run import run

METHOD = Method(
    name="validation",
    revision=1,
    title="Which method suits your areas",
    use=(
        "Use it before choosing between `direct`, `beta-binomial`, `synthetic` and `composite`. It keeps your areas' "
        "births, draws true rates like yours and then deaths, many times over, and reports each method's bias, error "
        "and interval coverage by size of area. It gives no estimates."
    ),
    assumptions=[
        "True rates vary at random around their parent's level, or their synthetic rate, whatever an area's size.",
        "Only chance is simulated. Deaths that go unrecorded harm every method, and don't show here.",
    ],
    references=[
        "Swanson, Estimating the underlying infant mortality rates for small populations: the validity test.",
        "Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods.",
    ],
    request=ValidationRequest,
    details=ValidationDetails,
    run=run,
    examples={
        "validation-estonia": "Estonia's 15 counties, with Swanson's Baltic prior among the candidates.",
        "validation-simulated-survey": "A simulated cluster survey, with the weightings of `composite`.",
    },
)
