"""The options of Brass's method, for every route that runs it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from underfive.analyses.core import RARE, DecimalYear, Request, Sex
from underfive.analyses.shared.families import Family, SexRatio
from underfive.errors import listing
from underfive.methods.brass.groupings import GROUPINGS
from underfive.methods.constants import COALE_DEMENY, SEX_RATIO_AT_BIRTH
from underfive.tables.cells.ages import age_label
from underfive.vocabulary.messages import msg

BRASS_RATES = ("imr", "cmr", "u5mr")
TREND_READ_AT = "20-24"
_USUAL_GROUPS = {
    ("age", "mean"): ["25-29", "30-34"],
    ("age", "trend"): ["25-29", "30-34", "35-39", "40-44"],
    ("time_since_first_birth", "mean"): ["0-4", "5-9"],
    ("marriage_duration", "mean"): ["5-9", "10-14"],
}


class BrassOptions(Request):
    """How children ever born and dead become mortality rates."""

    survey_date: DecimalYear | None = None
    """When the women were interviewed: a decimal year, `2008-06` or `2008-06-18`. By default, the column `date`."""
    families: list[Family] = Field(default=["west"], min_length=1)
    """The model life-table families to use. The first gives the estimates; `model-family` helps to choose."""
    sex: Sex = "both"
    """The children's sex, for rows that give none. A table's columns for sons or daughters are used if it has them."""
    conversion: Literal["matched", "logit"] = "matched"
    """How q(x) becomes IMR and U5MR: by the matching model table, as in MORTPAK, or by logits, as in IUSSP's Tools."""
    mean_age_at_maternity: Annotated[float | None, RARE] = Field(default=None, ge=15, le=50)
    """In years, for the UN families. By default it comes from `births_last_year`, or else 27 is assumed."""
    sex_ratio_at_birth: SexRatio = SEX_RATIO_AT_BIRTH
    """Boys born for each girl, to mix the sexes' model tables in the matched conversion."""
    grouping: Annotated[Literal["age", "time_since_first_birth", "marriage_duration"], RARE] = "age"
    """How the women are grouped: by `age_group`, `years_since_first_birth` or `years_since_first_marriage`."""
    headline: Annotated[Literal["mean", "trend"], RARE] = "mean"
    """The estimate: the mean of `headline_groups`, or a line through their logits, read at the date of ages 20-24."""
    headline_groups: Annotated[list[str] | None, RARE] = Field(default=None, min_length=1)
    """By default 25-29 and 30-34; for a trend 25-29 to 40-44; by first birth 0-4 and 5-9; by marriage 5-9 and 10-14."""
    parity_ratios: Annotated[Literal["own", "parent"], RARE] = "own"
    """Whose timing of births sets the multipliers and dates. `parent` steadies them in small areas."""
    design_effect: Annotated[float, RARE] = Field(default=1, ge=1, le=1e6)
    """Multiplies the sampling variance: about 1.5 for a cluster survey, and more if the weights inflate the counts."""
    el_badry: Annotated[bool, RARE] = False
    """Estimate how many women with parity not stated are childless. Needs `childless` and `parity_not_stated`."""
    hiv: Annotated[Literal["ignore", "warn", "ward_zaba"], RARE] = "ignore"
    """`warn` describes the bias from mothers who died of AIDS; `ward_zaba` corrects it, and needs both prevalences."""
    hiv_prevalence: Annotated[float | None, RARE] = Field(default=None, ge=0, le=0.5)
    """The proportion of adults with HIV ten years before the survey: 0.14, not 14."""
    hiv_prevalence_15_19: Annotated[float | None, RARE] = Field(default=None, ge=0, le=0.5)
    """The proportion with HIV at ages 15-19, at the time of the survey."""

    @model_validator(mode="after")
    def _check_brass_options(self) -> Self:
        if len(set(self.families)) < len(self.families):
            raise ValueError(msg("families names one family twice. Name each one once."))
        if self.grouping != "age":
            self._check_durations()
        prevalences = (self.hiv_prevalence, self.hiv_prevalence_15_19)
        if self.hiv == "ward_zaba" and None in prevalences:
            raise ValueError(msg('"hiv": "ward_zaba" needs both hiv_prevalence and hiv_prevalence_15_19.'))
        if self.hiv == "ignore" and prevalences != (None, None):
            raise ValueError(msg('The HIV prevalence would not be used. Set hiv to "warn" or "ward_zaba".'))
        object.__setattr__(self, "headline_groups", self._checked_groups())
        return self

    def _check_durations(self) -> None:
        if self.grouping == "time_since_first_birth" and set(self.families) - set(COALE_DEMENY):
            raise ValueError(
                msg(
                    "The UN families have no coefficients by time since first birth. Choose west, north, east or south."
                )
            )
        for given, option in (
            (self.headline == "trend", '"headline": "trend"'),
            (self.el_badry, "el_badry"),
            (self.hiv == "ward_zaba", '"hiv": "ward_zaba"'),
        ):
            if given:
                raise ValueError(msg("{option} needs women grouped by age. Leave this option out.", option=option))

    def _checked_groups(self) -> list[str]:
        grouping = GROUPINGS[self.grouping]
        known = grouping.groups[: grouping.required]
        try:
            wanted = {age_label(group) for group in self.headline_groups or _USUAL_GROUPS[self.grouping, self.headline]}
        except ValueError:
            wanted = {""}
        if not wanted <= set(known):
            raise ValueError(msg("headline_groups has an unknown group. Choose from: {groups}.", groups=listing(known)))
        if self.headline == "trend" and len(wanted) < 3:
            raise ValueError(msg("A trend needs at least three headline_groups. Name more, or leave the option out."))
        return [group for group in known if group in wanted]

    @property
    def headline_columns(self) -> list[int]:
        """The positions of the headline groups."""
        return [GROUPINGS[self.grouping].groups.index(group) for group in self.headline_groups or ()]
