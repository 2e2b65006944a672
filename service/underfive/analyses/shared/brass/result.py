"""The details of an `indirect` result, and the meaning of its flags."""

from underfive.analyses.core import AreaRow, Record
from underfive.analyses.shared.families import MODEL_FLAGS

FEW_DEATHS = 100

FLAGS = (
    *MODEL_FLAGS,
    "young_mothers",
    "long_recall",
    "no_parity_ratios",
    "unusual_parity_ratios",
    "no_children",
    "no_deaths",
    "impossible_estimate",
    "few_deaths",
    "data_quality",
)


class SexRow(AreaRow):
    """A row about one area's children of one sex, or both."""

    sex: str
    """The children's sex."""


class SeriesRow(SexRow):
    """What one group of mothers says under one family."""

    family: str
    """The model life-table family."""
    group: str
    """The mothers' age group, or their years since the first birth or marriage."""
    mean_parity: float | None
    """Children ever born for each woman, P."""
    proportion_dead: float | None
    """Children dead over children ever born, D."""
    multiplier: float | None
    """k, which turns D into q(x)."""
    x: int
    """The children's age, in years, that q(x) runs to."""
    qx: float | None
    """The probability of dying by age x, as a proportion."""
    qx_lower: float | None
    """The lower limit of its interval."""
    qx_upper: float | None
    """The upper limit of its interval."""
    years_before: float | None
    """How many years before the survey the estimate refers to."""
    date: float | None
    """That time, as a decimal year."""
    imr: float | None
    """1q0, per 1,000."""
    imr_se: float | None
    """Its standard error, per 1,000."""
    imr_lower: float | None
    """Its lower limit, per 1,000."""
    imr_upper: float | None
    """Its upper limit, per 1,000."""
    cmr: float | None
    """4q1, per 1,000."""
    cmr_se: float | None
    """Its standard error, per 1,000."""
    cmr_lower: float | None
    """Its lower limit, per 1,000."""
    cmr_upper: float | None
    """Its upper limit, per 1,000."""
    u5mr: float | None
    """5q0, per 1,000."""
    u5mr_se: float | None
    """Its standard error, per 1,000."""
    u5mr_lower: float | None
    """Its lower limit, per 1,000."""
    u5mr_upper: float | None
    """Its upper limit, per 1,000."""
    e0: float | None = None
    """Life expectancy at birth in the matching model table, in years. The logit conversion gives none."""
    flags: list[str]
    """Reasons for care, or for a missing value."""


class FertilityRow(SexRow):
    """What an area's multipliers rest on."""

    r1: float | None
    """The first group's mean parity over the second's, as used."""
    r2: float | None
    """The second group's mean parity over the third's, as used."""
    mean_age_at_maternity: float | None
    """In years. Null unless a UN family was asked for."""
    mean_age_source: str | None
    """`given`, `births_last_year` or `assumed`."""


class FamilyRow(SexRow):
    """An area's headline figures under one family."""

    family: str
    """The model life-table family."""
    years_before: float | None
    """How many years before the survey they refer to."""
    date: float | None
    """That time, as a decimal year."""
    imr: float | None
    """1q0, per 1,000."""
    cmr: float | None
    """4q1, per 1,000."""
    u5mr: float | None
    """5q0, per 1,000."""
    e0: float | None = None
    """Life expectancy at birth, in years."""


class SpreadRow(SexRow):
    """How far the choice of family moves one headline figure."""

    indicator: str
    """`imr`, `cmr` or `u5mr`, per 1,000, or `e0`, in years."""
    lowest: float | None
    """The lowest figure of the families that give one."""
    lowest_family: str | None
    """The family that gives it."""
    highest: float | None
    """The highest figure."""
    highest_family: str | None
    """The family that gives it."""
    range: float | None
    """The highest less the lowest."""


class ElBadryRow(SexRow):
    """el-Badry's correction in one age group."""

    group: str
    """The women's age group."""
    applied: bool
    """Whether the area's line allowed the correction. If not, the counts are as given."""
    beta: float | None
    """The area's share of women whose parity is truly unknown."""
    slope: float | None
    """The slope of the share not stated against the share childless."""
    childless: float | None
    """Childless women, with those whose parity was left blank."""
    women: float | None
    """The women over whom mean parity is taken."""


class OtherSourceRow(SexRow):
    """A figure from another source, beside the Brass series of the same area."""

    source: str
    """The source's name."""
    indicator: str
    """`imr`, `cmr` or `u5mr`."""
    date: float
    """The time that it refers to, as a decimal year."""
    value: float
    """The source's figure, per 1,000."""
    lower: float | None
    """The lower limit of its interval, per 1,000."""
    upper: float | None
    """The upper limit of its interval, per 1,000."""
    brass: float | None
    """The first family's series at that date, per 1,000. Null outside the dates of its usable groups."""
    percent_difference: float | None
    """`brass` less `value`, in percent of `value`."""


class IndirectDetails(Record):
    """Every step from the counts to the estimates."""

    series: list[SeriesRow]
    """One dated estimate for each area, family and group of mothers."""
    areas: list[FertilityRow]
    """The parity ratios and mean age at maternity that were used."""
    families: list[FamilyRow]
    """The headline figures under each family asked for."""
    spread: list[SpreadRow]
    """The range of those figures, where several families were asked for."""
    el_badry: list[ElBadryRow]
    """The correction for parity not stated, where it was asked for."""
    other_sources: list[OtherSourceRow] = []
    """The figures of other sources, where they were given, for one plot of all sources over time."""
