"""The tables in the `details` of `sub-area`, and its flags."""

from typing import Literal

from underfive.analyses.core import Estimate, Record
from underfive.analyses.shared.agreement import Agreement
from underfive.analyses.shared.brass.result import FLAGS as BRASS_FLAGS
from underfive.analyses.shared.brass.result import SexRow
from underfive.analyses.shared.decisions import Decision

FLAGS = (
    *BRASS_FLAGS,
    "few_deaths",
    "no_deaths",
    "no_births",
    "no_parent_rate",
    "doubtful_parent_rate",
    "no_parent_deaths",
    "impossible_rate",
    "merged",
    "borrowed",
    "trend_differs",
    "trend_unclear",
    "many_young_mothers",
)


class AreaDetail(SexRow):
    """An area's own counts and diagnostics, also where it is merged or borrows."""

    children_ever_born: float | None
    """Children of the mothers in `age_range`."""
    children_dead: float | None
    """Those of them who have died."""
    proportion_dead: float | None
    """Children dead over children ever born, from 0 to 1."""
    margin_of_error: float | None
    """The paper's margin for that proportion: z times its binomial standard error."""
    relative_error: float | None = None
    """That margin as a share of the proportion."""
    scaling_factor: float | None
    """What the parent's rates were multiplied by. For an area that is merged or borrows, the factor that it shares."""
    trend_ratio: float | None = None
    """The proportion dead over that of mothers aged 20-24. Null if that is 0 or not given apart."""
    parent_trend_ratio: float | None = None
    """The same ratio in the parent."""
    young_mothers_share: float | None = None
    """The share, from 0 to 1, of the children in all age groups given whose mothers are under 25."""
    parent_young_mothers_share: float | None = None
    """The same share in the parent."""
    merged_areas: str | None = None
    """The members of its merged unit, in alphabetical order."""
    borrowed_from: str | None = None
    """The area whose rate it takes."""


class MergeStep(SexRow):
    """One area joining, or borrowing from, another."""

    joined: str
    """The other area."""
    how: Literal["listed", "borrowed", "automatic"]
    """`listed` in `merge.groups`, `borrowed` through `merge.borrow`, or `automatic`."""
    deaths: float | None
    """Children dead in the area, and in any that it had already been merged with automatically."""
    reason: str
    """Why, in words."""


class BrassCheck(SexRow):
    """An estimate beside that of Brass's method run on the area alone."""

    indicator: str
    """`imr`, `cmr` or `u5mr`."""
    sub_area: float | None
    """The estimate, per 1,000."""
    brass: float | None
    """Brass's, per 1,000."""
    brass_lower: float | None
    """The lower limit of its interval, per 1,000."""
    brass_upper: float | None
    """The upper limit of its interval, per 1,000."""
    brass_date: float | None
    """The time that it refers to, as a decimal year."""
    difference: float | None
    """`sub_area` less `brass`, per 1,000."""
    percent_difference: float | None
    """That difference, in percent of `brass`."""
    parent_rate: float | None = None
    """The rate of the area's region, per 1,000."""
    sub_area_less_parent: float | None = None
    """`sub_area` less the region's rate, per 1,000."""
    brass_less_parent: float | None = None
    """`brass` less the region's rate, per 1,000."""
    flags: list[str]
    """The flags of Brass's estimate."""


class SubAreaDetails(Record):
    areas: list[AreaDetail]
    """Each area's proportion dead, scaling factor and checks of the method's assumptions."""
    parents: list[Estimate]
    """The parents' rates that were scaled."""
    merges: list[MergeStep] = []
    """Who merged with whom and why, in the order in which it happened."""
    brass_check: list[BrassCheck] = []
    """With `brass_check` or `brass_estimates`: each estimate beside Brass's."""
    brass_agreement: list[Agreement] = []
    """How well the two agree. Differences are sub-area less Brass."""
    parent_agreement: list[Agreement] = []
    """How well the two agree on the areas' differences from their regions."""
    decisions: list[Decision]
    """Ranks with intervals, and the probability of being above the target."""
