"""The tables in the `details` of `sub-area`, and its flags."""

from typing import Literal

from underfive.analyses.core import AreaRow, Estimate, Record
from underfive.analyses.decisions import Decision

FLAGS = {
    "few_deaths": "The rate rests on fewer than 100 deaths. Read it with its interval, or merge the area.",
    "no_deaths": "No child is reported dead, so the rate is 0. The upper limit says how high it could be.",
    "no_births": "The mothers in the age range have no children, so there is no rate. Merge the area, or borrow.",
    "no_parent_rate": "The parent has no value for this indicator. Give one in `parents`.",
    "no_parent_deaths": "No child died in the whole parent, so its areas can't be compared. Use a larger parent.",
    "impossible_rate": "Scaling would give more than 1,000 per 1,000. Check the counts and the parent's rate.",
    "merged": "The rate and interval are those of several areas together. `details.merges` says which and why.",
    "borrowed": "The rate and interval are another area's. `details.merges` says whose.",
    "trend_differs": (
        "The trend ratio is over 30% from the parent's, by more than chance. If it is higher, mortality has fallen "
        "faster here and the rate is probably too high; if lower, too low."
    ),
    "trend_unclear": (
        "The trend ratio is over 30% from the parent's, but on too few deaths to tell whether the trend differs. "
        "Treat the rate with care."
    ),
    "young_mothers": (
        "Far more of the children were born to mothers under 25 than in the parent. Their higher risks and shorter "
        "exposure can bias the rate; compare it with Brass's."
    ),
}


class SexRow(AreaRow):
    """A row about one area and sex."""

    sex: str = "both"
    """`male`, `female` or `both`."""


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


class SubAreaDetails(Record):
    areas: list[AreaDetail]
    """Each area's proportion dead, scaling factor and checks of the method's assumptions."""
    parents: list[Estimate]
    """The parents' rates that were scaled."""
    merges: list[MergeStep] = []
    """Who merged with whom and why, in the order in which it happened."""
    decisions: list[Decision]
    """Ranks with intervals, and the probability of being above the target."""
