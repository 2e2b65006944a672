"""POST /v1/birth-histories/small-areas."""

from typing import NoReturn

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.core.contract import Stored
from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.analyses.routes.birth_histories_small_areas.result import FLAGS, SmallAreasDetails
from underfive.analyses.routes.birth_histories_small_areas.run import run
from underfive.analyses.shared.histories.limits import ABSENT_MOTHERS_ALIKE, NO_MIGRATION
from underfive.errors import InvalidInput
from underfive.vocabulary.messages import msg


def _not_a_source(result: Stored) -> NoReturn:
    """Each area's yearly rates rest on the whole survey, so a second model would count its deaths many times over."""
    message = msg(
        "The estimates of birth-histories/small-areas already borrow from each other, so they cannot be a source for "
        "another model. To combine the survey with a census or a register, run birth-histories/complete with the same "
        "locations and boundaries, and use that result."
    )
    raise InvalidInput.of("already_smoothed", message, field="sources")


METHOD = Method(
    name="birth-histories/small-areas",
    revision=1,
    title=msg("Districts from a survey's clusters"),
    use=msg(
        "Use it when a survey such as a DHS has only a few clusters in each district, or none. It places the clusters "
        "on the map by their coordinates, and gives neonatal, infant and under-five mortality for every district and "
        "year. Each district borrows from its neighbours, from the national trend and from any covariates."
    ),
    assumptions=[
        msg(
            "Neighbouring areas tend to have similar levels and trends, and each area departs smoothly from the "
            "national trend."
        ),
        msg("Within an area's towns, and within its countryside, the clusters are a fair sample."),
        msg("A survey may be biased, by about as much as surveys usually are."),
        ABSENT_MOTHERS_ALIKE,
        NO_MIGRATION,
    ],
    references=[
        "Wu, Li, Mayala and others (2021), Spatial Modeling for Subnational Administrative Level 2 Small-Area "
        "Estimation, DHS Spatial Analysis Reports 21."
    ],
    request=SmallAreasRequest,
    details=SmallAreasDetails,
    run=run,
    examples={"birth-histories-small-areas": msg("A small simulated survey of four districts.")},
    flags=FLAGS,
    passes_on=PassesOn(source_type="survey", smoothed=True, series=_not_a_source),
)
