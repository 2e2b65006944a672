"""`sub-area`: a parent's mortality scaled to its areas by their proportions of children dead."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.sub_area.request import SubAreaRequest
from underfive.analyses.routes.sub_area.result import FLAGS, SubAreaDetails
from underfive.analyses.routes.sub_area.run import run

METHOD = Method(
    name="sub-area",
    revision=1,
    title="Small areas from a census, scaled from their parent",
    use=(
        "Use it when a census gives children ever born and dead for areas too small for Brass's method. Each area gets "
        "its parent's IMR, CMR and U5MR, times its proportion of children dead over the parent's. The parents' rates "
        "may be given, taken from an earlier result, or estimated by Brass's method in the same call."
    ),
    assumptions=[
        "The parent's rate is right, and the areas given make up the whole parent.",
        "An area shares its parent's trend, age pattern of mortality and ages at childbearing.",
        "Dead children are reported equally well in all areas of a parent.",
        "Children lived and died where their mothers were counted.",
    ],
    references=[
        "Neupert, Fernandez Menjivar and Fernandez Castilla (2019), Indirect estimation of infant mortality in small "
        "areas, Revista Brasileira de Estudos de População 36."
    ],
    request=SubAreaRequest,
    details=SubAreaDetails,
    run=run,
    examples={
        "sub-area-myanmar": "Myanmar's 74 districts in the 2014 census (Neupert et al. 2019, table 1).",
        "sub-area-kachin": "Kachin's 29 townships, with the smallest merged as in the paper (tables 6 and 10).",
    },
    flags=FLAGS,
    passes_on=PassesOn(source_type="census", indirect=True),
)
