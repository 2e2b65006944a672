"""`data-quality`: checks on children ever born and dead, before any estimate is made from them."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from underfive.analyses.core import (
    AreaRow,
    DecimalYear,
    Method,
    Outcome,
    PassesOn,
    Record,
    Request,
    Sex,
    Uncertainty,
    estimate_rows,
)
from underfive.analyses.shared.census_findings import check_quality, sons_and_daughters
from underfive.analyses.shared.census_table import CENSUS, GROUP_COLUMN, Counts, read_counts, survey_dates
from underfive.errors import Notice
from underfive.methods.stats.arrays import Bools, Floats, ratio
from underfive.methods.stats.intervals import proportion
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import Message as Message
from underfive.vocabulary.messages import joined as joined
from underfive.vocabulary.messages import msg
from underfive.vocabulary.messages import number as number

RAPID_AGES, RAPID_YEARS_BEFORE = (30, 35), 7
RAPID_TOLERANCE = 0.10


class DataQualityRequest(Request):
    """A census table to check."""

    data: Annotated[Table, table_of(CENSUS)]
    sex: Sex = "both"
    """The children's sex, for rows that give none."""
    survey_date: DecimalYear | None = None
    """When the women were interviewed: a decimal year, `2008-06` or `2008-06-18`. It dates the rapid assessment."""
    reference_u5mr: float | None = Field(default=None, gt=0, lt=1000)
    """Under-five mortality per 1,000 from another source, for all the areas together, about 7 years before."""


class GroupRow(AreaRow):
    """The figures of one group of women."""

    sex: str
    """The children's sex."""
    group: str
    """The mothers' age group, or their years since the first birth or marriage."""
    women: float | None
    """The women, or mothers, in the group."""
    mean_parity: float | None
    """Children ever born for each woman."""
    mean_children_dead: float | None
    """Dead children for each woman."""
    proportion_dead: float | None
    """Children dead over children ever born."""
    sex_ratio_born: float | None
    """Sons ever born for each daughter."""
    sex_ratio_dead: float | None
    """Dead sons for each dead daughter."""
    proportion_childless: float | None
    """The share of the women who were recorded as childless."""
    proportion_not_stated: float | None
    """The share of the women whose parity is not known."""


class FindingRow(AreaRow):
    """One figure that failed a check. The warning with the same code gives advice."""

    sex: str
    """The children's sex."""
    code: str
    """The check."""
    group: str | None
    """The mothers' group, or null for all groups together."""
    value: float | None
    """The figure found: a mean parity, a proportion or a ratio, as the check has it."""
    benchmark: float | None
    """What it was held against, in the same unit: a threshold, or the previous group's figure."""


class DataQualityDetails(Record):
    """The figures that were checked, and what was found."""

    groups: list[GroupRow]
    """Each area's groups, from the youngest."""
    findings: list[FindingRow]
    """Every finding. The warnings give the same in words, for the first 20 areas of each check."""
    grouping: str = "age"
    """How the women are grouped: `age`, `time_since_first_birth` or `marriage_duration`."""


def run(request: DataQualityRequest) -> Outcome:
    """Check the table, and make the rapid assessment."""
    grouping = next(grouping for grouping, column in GROUP_COLUMN.items() if request.data.has(column))
    counts = read_counts(request.data, request.sex, grouping)
    CENSUS.check(counts.table)  # a row without a sex may repeat one that has it
    counts.table.raise_faults()
    found = check_quality(counts, grouping)
    dates, undated = survey_dates(counts, request.survey_date)
    rapid = (counts.start == RAPID_AGES[0]) & (counts.end == RAPID_AGES[1]) & (grouping == "age")
    return Outcome(
        estimates=_rapid_assessment(request, counts, dates, rapid, found.areas),
        details={"groups": _groups(counts), "findings": found.rows, "grouping": grouping},
        warnings=[
            *counts.notices,
            *undated,
            *found.warnings,
            *_against_reference(request.reference_u5mr, counts, rapid),
        ],
        uncertainty=Uncertainty(
            includes=[msg("Random variation in the number of children dead.")],
            excludes=[
                msg("The difference between the proportion dead and under-five mortality."),
                msg("Children who were not reported, and mothers who have died or moved."),
            ],
        ),
    )


def _groups(counts: Counts) -> pd.DataFrame:
    table, by_sex = counts.table, sons_and_daughters(counts)
    frame = counts.areas.keys.take(counts.areas.index).assign(
        group=counts.labels,
        women=counts.women,
        mean_parity=counts.mean_parity,
        mean_children_dead=counts.mean_parity * np.nan_to_num(counts.proportion_dead),
        proportion_dead=counts.proportion_dead,
        sex_ratio_born=ratio(by_sex["sons"], by_sex["daughters"]),
        sex_ratio_dead=ratio(by_sex["sons_dead"], by_sex["daughters_dead"]),
        proportion_childless=ratio(table.get("childless", np.nan), counts.women),
        proportion_not_stated=ratio(table.get("parity_not_stated", np.nan), counts.women),
    )
    return frame.take(np.lexsort((counts.start, counts.areas.index))).reset_index(drop=True)


def _rapid_assessment(
    request: DataQualityRequest, counts: Counts, dates: Floats, rapid: Bools, doubtful: Bools
) -> pd.DataFrame:
    """The proportion dead at 30-34 is close to q(5), some seven years before (Feeney 2009)."""
    share, dead, born = figures = np.full((3, len(counts.areas)), np.nan)
    figures[:, counts.areas.index[rapid]] = counts.proportion_dead[rapid], counts.dead[rapid], counts.born[rapid]
    chance = proportion(dead, born, request.confidence)
    return estimate_rows(
        counts.areas.keys,
        "u5mr",
        1000 * share,
        se=1000 * chance.se,
        lower=1000 * chance.lower,
        upper=1000 * chance.upper,
        date=dates - RAPID_YEARS_BEFORE,
        flags={"rapid_assessment": True, "no_children_at_30_34": np.isnan(share), "data_quality": doubtful},
    )


def _against_reference(reference: float | None, counts: Counts, rapid: Bools) -> list[Notice]:
    if reference is None:
        return []
    both = rapid & (counts.table["sex"] == "both")
    rows = (both if both.any() else rapid) & ~np.isnan(counts.proportion_dead)
    weights = np.ones(1) if rows.sum() == 1 else counts.born[rows]
    quick = 1000 * float(ratio((counts.proportion_dead[rows] * weights).sum(), weights.sum()))
    if np.isnan(quick):
        message = msg("reference_u5mr was not used, because there are no counts of children born to women aged 30-34.")
        return [Notice("reference_not_used", message)]
    gap = quick / reference - 1
    if abs(gap) <= RAPID_TOLERANCE:
        return []
    above = msg(
        "That is {gap:.0%} above the reference of {rate:g}. Living children may have been left out, or "
        "stillbirths counted.",
        gap=gap,
        rate=reference,
    )
    below = msg(
        "That is {gap:.0%} below the reference of {rate:g}. Dead children may have been left out.",
        gap=-gap,
        rate=reference,
    )
    message = msg(
        "Among the children of women aged 30-34, {dead:.1f} per 1,000 have died. {comparison} Check that the "
        "reference is for about {years} years before the census.",
        dead=quick,
        comparison=above if gap > 0 else below,
        years=RAPID_YEARS_BEFORE,
    )
    return [Notice("differs_from_reference", message)]


METHOD = Method(
    name="data-quality",
    revision=2,
    title=msg("Check a census table of children ever born"),
    use=msg(
        "Run it before `indirect` or `sub-area`. It looks for common faults: children or childless women left "
        "out, swapped columns, impossible numbers of children and unusual sex ratios. It also gives a rough "
        "under-five mortality, to compare with other sources."
    ),
    assumptions=[
        msg(
            "Fertility and child mortality have not risen, so older women have more children and a higher proportion "
            "dead."
        ),
        msg(
            "The counts are of the women interviewed. Weights that inflate them make random variation look like a "
            "fault."
        ),
        msg(
            "A table can pass every check and still be wrong, for example if all groups leave out dead children alike."
        ),
    ],
    references=[
        "United Nations Statistics Division, Evaluation of Child Mortality Data from Population Censuses (slides).",
        "Feeney (2009), Rapid Assessment of Census Data on Children Born and Surviving.",
    ],
    request=DataQualityRequest,
    details=DataQualityDetails,
    run=run,
    examples={
        "data-quality-timor-leste": "Timor-Leste's 2004 census, against the UN's estimate for 1997.",
        "data-quality-turkey": "Turkey's 2000 census, which passes every check.",
        "data-quality-bangladesh": "Bangladesh 1974, with unmarried women left out.",
    },
    flags=("rapid_assessment", "no_children_at_30_34", "data_quality"),
    passes_on=PassesOn(source_type="census", indirect=True),
)
