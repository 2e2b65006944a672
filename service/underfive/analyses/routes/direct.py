"""`direct`: each area's own deaths over its own births."""

from typing import Annotated

import numpy as np
import pandas as pd

from underfive.analyses.core import Estimate, Method, Outcome, PassesOn, Record, Uncertainty
from underfive.analyses.core.contract import Stored, frame_of
from underfive.analyses.shared.count_tables import (
    CHANCE,
    DEATHS_INDICATOR,
    KEYS,
    SURVEY_COLUMNS,
    UNRECORDED,
    CountRequest,
    CountsRow,
    counts_once,
    deaths_within_births,
    direct_rates,
    hidden_domains,
    identity,
    is_survey,
    parent_rows,
    rate_rows,
    shown,
    survey_warnings,
    year_holds_date,
)
from underfive.analyses.shared.survey_design import SurveyDesign
from underfive.errors import Notice
from underfive.tables.schema.common import BIRTHS, DATE, DEATHS, OPTIONAL_AREA, PARENT, PERIOD, SEX, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg
from underfive.vocabulary.source_types import SourceType

FEW_DEATHS = 20

DATA = TableSpec(
    "Births and deaths: one row for each area and time, or with `weight`, `cluster` or `stratum`, a survey's rows.",
    [OPTIONAL_AREA, PARENT, SEX, PERIOD, YEAR, DATE, BIRTHS, DEATHS, DEATHS_INDICATOR, *SURVEY_COLUMNS],
    checks=[deaths_within_births, year_holds_date],
    holds_areas=True,
)


class DirectRequest(SurveyDesign, CountRequest):
    """Births and deaths by area."""

    data: Annotated[Table, table_of(DATA)]


class DirectArea(CountsRow):
    """The counts behind one direct estimate."""

    effective_births: float | None
    """The number of independent births that the interval rests on: `births`, or for a survey, fewer."""


class DirectDetails(Record):
    """The counts, and the parents' rates."""

    areas: list[DirectArea]
    """The counts behind each row of `estimates`."""
    parents: list[Estimate]
    """Each parent's rate, from all its rows."""


def run(request: DirectRequest) -> Outcome:
    request = request.with_indicator()
    data = request.data.fill("sex", request.sex)
    counts_once(*KEYS)(data)
    data.raise_faults()
    areas = data.groups(*KEYS)
    births, deaths = areas.sum(data["births"]), areas.sum(data["deaths"])
    rates, effective = direct_rates(data, areas, request.confidence, request.single_cluster_strata)
    hidden = hidden_domains(request, data, areas)
    few = (effective > 0) & (deaths < FEW_DEATHS)
    flags = {
        "no_births": effective == 0,
        "no_deaths": rates.value == 0,
        "few_deaths": few & (rates.value > 0),
        "one_cluster": (effective > 0) & np.isnan(rates.se),
    }
    estimates = rate_rows(request, areas.keys, rates, hidden, flags)
    counts = shown(hidden, births=births, deaths=deaths, effective_births=effective)
    warnings = survey_warnings(data, request.single_cluster_strata)
    if unsteady := int((few & ~hidden).sum()):
        message = msg(
            "Some rates ({count:,} of {total:,}) rest on fewer than {deaths} deaths, so they can change a great deal "
            "by chance. Show them with their intervals. To smooth them, use beta-binomial for complete counts or "
            "composite for a survey.",
            count=unsteady,
            total=len(areas),
            deaths=FEW_DEATHS,
        )
        warnings.append(Notice("few_deaths", message))
    chance = (
        msg("Sampling error, from the weights, clusters and strata that were given.") if is_survey(data) else CHANCE
    )
    return Outcome(
        estimates=estimates,
        details={
            "areas": identity(estimates).assign(**counts),
            "parents": parent_rows(request, data, areas, hidden, request.single_cluster_strata),
        },
        uncertainty=Uncertainty(includes=[chance], excludes=[UNRECORDED]),
        warnings=warnings,
        options={"indicator": request.indicator},
    )


def _source_type(result: Stored) -> SourceType:
    counts = all(row["effective_births"] in (None, row["births"]) for row in result["details"]["areas"])
    return "registration" if counts else "survey"


def _sizes(result: Stored) -> pd.DataFrame:
    areas = frame_of(result["details"]["areas"])
    effective = areas["effective_births"].astype(float)
    return areas.assign(
        effective_births=effective.where(effective > 0, areas["births"]),
        all_births=areas["births"] if _source_type(result) == "registration" else None,
    )


METHOD = Method(
    name="direct",
    revision=2,
    title=msg("Direct rates from counts or a survey"),
    use=msg(
        "Use it when you have births and deaths by area, and each area has at least about 20 deaths. Complete counts "
        "get exact intervals. A table with weights, clusters or strata is treated as a survey, and its intervals "
        "allow for the design of the sample."
    ),
    assumptions=[
        msg(
            "The deaths occurred among the births of the same row, or the number of births changes little from year "
            "to year."
        ),
        msg("Births and deaths are recorded equally completely, and both by place of residence."),
        msg("In a survey, the clusters were drawn independently within strata, and are a small part of all clusters."),
    ],
    references=[
        "Clopper and Pearson (1934), The use of confidence or fiducial limits illustrated in the case of the binomial.",
        "Yadav and Ladusingh, District level infant mortality rate: an exposition of small area estimation.",
    ],
    request=DirectRequest,
    details=DirectDetails,
    run=run,
    examples={
        "direct-estonia": msg("Infant deaths in Estonia's 15 counties in 2015 (Swanson, table 1)."),
        "direct-simulated-survey": msg("A simulated cluster survey of six districts."),
    },
    flags=("no_births", "no_deaths", "few_deaths", "one_cluster"),
    passes_on=PassesOn(source_type=_source_type, sizes=_sizes),
)
