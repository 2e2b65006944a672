"""`sub-area`: a parent's mortality scaled to its areas by their proportions of children dead."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.sub_area.request import SubAreaRequest
from underfive.analyses.routes.sub_area.result import FLAGS, SubAreaDetails
from underfive.analyses.routes.sub_area.run import run
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="sub-area",
    revision=2,
    title=msg("Small areas from a census, scaled from their region"),
    use=msg(
        "Use it when a census gives children ever born and dead for areas that are too small for Brass's method. "
        "Each area gets the mortality of its region, multiplied by the ratio of their proportions of children "
        "dead. You can give the regions' rates, or let Brass's method estimate them."
    ),
    assumptions=[
        msg("The region's rate is right, and the areas given make up the whole region."),
        msg("An area has the same trend, age pattern of mortality and ages at childbearing as its region."),
        msg("Dead children are reported equally well in all areas of a region."),
        msg("Children lived and died where their mothers were counted."),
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
