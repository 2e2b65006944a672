"""`synthetic`: each area's rate from the composition of its population."""

from dataclasses import dataclass, field
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from underfive.analyses.core import AreaRow, Method, Outcome, PassesOn, Record, Uncertainty
from underfive.analyses.core.plausibility import with_direct_rates
from underfive.analyses.shared.count_tables import (
    DEATHS_INDICATOR,
    SURVEY_COLUMNS,
    UNRECORDED,
    CountRequest,
    counts_once,
    deaths_within_births,
    rate_rows,
    sample_of,
    shown,
    survey_warnings,
)
from underfive.analyses.shared.given_estimates import proportion_warnings
from underfive.analyses.shared.populations import (
    AUXILIARY,
    FLAGS,
    GROUP,
    POPULATION_ERRORS,
    SAME_GROUPS,
    GroupRate,
    Linked,
    group_rate_rows,
    hidden_synthetic,
    link,
    matching_warnings,
    require_shared_groups,
    synthetic_flags,
)
from underfive.analyses.shared.survey_design import SurveyDesign
from underfive.errors import Notice, suggestion
from underfive.methods.small_areas.composite import areas_of, cv_weights_of, typical_cv
from underfive.methods.small_areas.synthetic import find_rates, group_rates, synthetic_rates, weighted_mean, with_bias
from underfive.methods.stats.arrays import Bools, Floats
from underfive.methods.stats.plausibility import effective_births
from underfive.tables.schema.columns import Number, Text
from underfive.tables.schema.common import AREA, BIRTHS, DEATHS, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import joined, msg

ASSUMED_CV = 0.3

GROUP_RATES = TableSpec(
    "The rate of each group, for all areas or for each parent.",
    [
        PARENT,
        GROUP,
        Number("value", "The group's rate, per 1,000.", maximum=1000),
        Number("se", "Its standard error, per 1,000.", maximum=1000, required=False),
    ],
    key=["parent", "group"],
)
DATA = TableSpec(
    "A survey's births and deaths by group, in place of `group_rates`. With `area`, it also shows how far areas "
    "stray from their synthetic rates.",
    [Text("area", AREA.description, required=False), PARENT, GROUP, BIRTHS, DEATHS, DEATHS_INDICATOR, *SURVEY_COLUMNS],
    checks=[deaths_within_births, counts_once("parent", "area", "group", "indicator")],
    holds_areas=True,
)


class SyntheticRequest(SurveyDesign, CountRequest):
    """The composition of each area, and either its groups' rates or a survey to work them out from."""

    auxiliary: Annotated[Table, table_of(AUXILIARY)]
    group_rates: Annotated[Table, table_of(GROUP_RATES)] | None = None
    """The rate of each group. Give this or `data`."""
    data: Annotated[Table, table_of(DATA)] | None = None
    """A survey's births and deaths by group. Give this or `group_rates`."""
    cv: float | None = Field(default=None, ge=0, le=1.5)
    """How far the areas' true rates stray from their synthetic rates, as a coefficient of variation: 0.3 is 30%. It
    sets the intervals, never the values. By default it is estimated from `data` by area, or else taken as 0.3."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.group_rates is None) == (self.data is None):
            raise ValueError(
                msg("Give either the rate of each group in group_rates, or the rows of a survey in data, but not both.")
            )
        return self


class SyntheticArea(AreaRow):
    """One area's synthetic rate, with the error of its group rates alone."""

    synthetic: float | None
    """The synthetic rate, per 1,000."""
    synthetic_se: float | None
    """Its sampling error, per 1,000. It leaves out how the area differs from its groups, so is not the area's error."""


class SyntheticDetails(Record):
    """The group rates, and the sampling error that they carry."""

    components: list[SyntheticArea]
    """A row for each area."""
    group_rates: list[GroupRate]
    """The group rates that were worked out from `data`."""


@dataclass(frozen=True)
class _Found:
    """Synthetic rates, as proportions, from either source."""

    linked: Linked
    value: Floats
    se: Floats
    centre: Floats
    variance: Floats
    flags: dict[str, Bools]
    hidden: Bools
    cv: float | None = None
    group_rates: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: list[Notice] = field(default_factory=list)


def run(request: SyntheticRequest) -> Outcome:
    request = request.with_indicator("group_rates" if request.data is None else "data")
    found = (
        _from_rates(request.group_rates, request.auxiliary)
        if request.data is None
        else _from_survey(request, request.data)
    )
    cv = next(value for value in (request.cv, found.cv, ASSUMED_CV) if value is not None)
    warnings = [*found.warnings]
    if request.group_rates is not None:
        warnings += proportion_warnings("group_rates", request.group_rates["value"], str(request.indicator))
    if request.cv is None and found.cv is None:
        message = msg(
            "The data do not show how far the true rates differ from the synthetic rates, so the intervals assume a "
            "typical difference of {cv:.0%}. If you know a better figure, set the option cv, or give survey data by "
            "area.",
            cv=cv,
        )
        warnings.append(Notice("assumed_cv", message))
    rates = with_bias(found.value, found.centre, found.variance, cv).rates(request.confidence)
    keys, order = found.linked.keys, pd.unique(found.linked.composition.area)
    components = keys.assign(**shown(found.hidden, synthetic=1000 * found.value, synthetic_se=1000 * found.se))
    includes = [
        msg("Differences between areas that their population groups do not explain, of the size that `cv` gives.")
    ]
    excludes = [POPULATION_ERRORS, UNRECORDED]
    (excludes if np.isnan(found.se).all() else includes).append(msg("Sampling error in the rates of the groups."))
    # Only sampling error can excuse an implausible level, not `cv`. All areas share one sample, so each has a part.
    shared_se = np.nan_to_num(found.se) * np.sqrt(len(keys))
    births = effective_births(found.value, shared_se, found.value, found.value, request.confidence)
    estimates = with_direct_rates(
        rate_rows(request, keys, rates, found.hidden, found.flags), 1000 * found.value, births
    )
    return Outcome(
        estimates=estimates.take(order).reset_index(drop=True),
        details={"components": components.take(order), "group_rates": found.group_rates},
        uncertainty=Uncertainty(includes=includes, excludes=excludes),
        warnings=warnings,
        options={"cv": cv, "indicator": request.indicator},
    )


def _from_rates(rates: Table | None, auxiliary: Table) -> _Found:
    assert rates is not None
    linked = link(rates, auxiliary)
    position = find_rates(linked.composition, linked.parent, linked.group, rates["value"])
    _refuse_unknown_groups(auxiliary, rates, (position < 0) & (auxiliary["population"] > 0))
    value, shares = weighted_mean(linked.composition, position, rates["value"] / 1000)
    variance = shares.power(2) @ (rates.get("se", 0.0) / 1000) ** 2
    se = np.where(rates.has("se") & ~np.isnan(value), np.sqrt(variance), np.nan)
    return _Found(linked, value, se, value, variance, {"no_population": np.isnan(value)}, np.zeros(len(value), bool))


def _refuse_unknown_groups(auxiliary: Table, rates: Table, unknown: Bools) -> None:
    groups, parents, known = auxiliary["group"], auxiliary["parent"], dict.fromkeys(rates["group"])

    def why(row: int) -> str:
        if groups[row] not in known:
            return joined(
                [
                    msg("The table group_rates has no group {group!r}.", group=groups[row]),
                    suggestion(groups[row], known),
                ]
            )
        if parents[row] is None:
            return msg(
                "The rates of the groups are given by region, but this area has no region. Add the column parent to "
                "auxiliary."
            )
        return msg(
            "The group {group!r} has no rate for the region {region!r}. Add it to group_rates.",
            group=groups[row],
            region=parents[row],
        )

    auxiliary.refuse(unknown, "unknown_group", "group", why)
    auxiliary.raise_faults()


def _from_survey(request: SyntheticRequest, data: Table) -> _Found:
    rule = request.single_cluster_strata
    linked, sample, cv = link(data, request.auxiliary), sample_of(data, ("parent", "area", "group"), rule), None
    require_shared_groups(linked)
    if data.has("area"):
        areas, rates, _ = areas_of(sample, linked.area, linked.group, linked.composition)
        synthetic = areas.synthetic
        if np.isfinite(areas.direct + synthetic.value).any():
            cv = typical_cv(cv_weights_of(areas))
    else:
        effect = sample.cluster_effect(linked.parent + 1, len(linked.parents) + 1)
        rates = group_rates(sample, linked.parent, linked.group, effect)
        synthetic = synthetic_rates(linked.composition, rates)
    return _Found(
        linked,
        synthetic.value,
        synthetic.se,
        synthetic.centre,
        synthetic.variance,
        flags := synthetic_flags(linked, synthetic),
        hidden_synthetic(request, rates, synthetic),
        cv,
        group_rate_rows(request, linked, rates, synthetic),
        [*survey_warnings(data, rule), *matching_warnings(linked, flags)],
    )


METHOD = Method(
    name="synthetic",
    revision=2,
    title=msg("Synthetic rates from the population groups of each area"),
    use=msg(
        "Use it when areas have no data on deaths, but a census divides their population into groups with different "
        "mortality, such as mothers with and without schooling. Each area gets the weighted mean of the rates of its "
        "groups. If the areas have a sample of their own, `composite` is better."
    ),
    assumptions=[
        msg(
            "A group has the same mortality in every area of a region. The effects of local services and local crises "
            "are not seen."
        ),
        SAME_GROUPS,
    ],
    references=["Yadav and Ladusingh, District level infant mortality rate: an exposition of small area estimation."],
    request=SyntheticRequest,
    details=SyntheticDetails,
    run=run,
    examples={
        "synthetic-simulated": msg("Seven simulated districts, with rates by mothers' schooling."),
    },
    flags=FLAGS,
    passes_on=PassesOn(source_type="survey", smoothed=True),
)
