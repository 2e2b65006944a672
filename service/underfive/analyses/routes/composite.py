"""`composite`: a survey's direct estimates, steadied by synthetic ones."""

from typing import Annotated, Any, get_args

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from underfive.analyses.core import AreaRow, Estimate, Method, Outcome, PassesOn, Record, Uncertainty
from underfive.analyses.core.plausibility import with_direct_rates
from underfive.analyses.shared.count_tables import (
    DEATHS_INDICATOR,
    SURVEY_COLUMNS,
    UNRECORDED,
    CountRequest,
    counts_once,
    deaths_within_births,
    parent_rows,
    rate_rows,
    sample_of,
    shown,
    small,
    survey_warnings,
)
from underfive.analyses.shared.decisions import Decision, Decisions, decide
from underfive.analyses.shared.populations import (
    AUXILIARY,
    FLAGS,
    GROUP,
    POPULATION_ERRORS,
    SAME_GROUPS,
    GroupRate,
    group_rate_rows,
    hidden_synthetic,
    link,
    matching_warnings,
    require_shared_groups,
    synthetic_flags,
)
from underfive.analyses.shared.survey_design import SurveyDesign
from underfive.errors import InvalidInput, listing
from underfive.methods.small_areas.composite import (
    Weighting,
    areas_of,
    composite_rates,
    cv_weights_of,
    parent_means,
    posterior,
    typical_cv,
)
from underfive.methods.small_areas.direct import survey_errors
from underfive.methods.stats.arrays import ratio, totals
from underfive.methods.stats.ranks import BetaPosterior
from underfive.tables.schema.common import AREA, BIRTHS, DEATHS, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import WHOLE_AREA, Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

DATA = TableSpec(
    "A survey's births and deaths by area and group: a row for each woman, or for each cluster and group.",
    [AREA, PARENT, GROUP, BIRTHS, DEATHS, DEATHS_INDICATOR, *SURVEY_COLUMNS],
    checks=[deaths_within_births, counts_once("parent", "area", "group", "indicator")],
    holds_areas=True,
)


def _known_weighting(given: Any) -> Any:
    """One message for a wrong weighting, in place of one for each form that it may take."""
    if given in get_args(Weighting) or (type(given) in (int, float) and 0 <= given <= 1):
        return given
    raise ValueError(
        msg("It should be one of {choices}, or a number from 0 to 1.", choices=listing(get_args(Weighting)))
    )


class CompositeRequest(SurveyDesign, CountRequest, Decisions):
    """A survey, and the composition of every area."""

    data: Annotated[Table, table_of(DATA)]
    auxiliary: Annotated[Table, table_of(AUXILIARY)]
    weighting: Annotated[Weighting | Annotated[float, Field(ge=0, le=1)], BeforeValidator(_known_weighting)] = (
        "variance"
    )
    """How much the direct estimate counts. `variance`: by its precision beside the synthetic estimate's. `sample_size`:
    in full once the area has its due share of the sample. `common`: one estimated weight for all. Or a number from
    0 to 1."""


class Component(AreaRow):
    """The parts of one estimate."""

    births: float | None
    """Births in the sample, before any `weight`."""
    direct: float | None
    """The area's own weighted rate, per 1,000. Null without a sample."""
    direct_se: float | None
    """Its design-based standard error, per 1,000: zero where nobody died, and null for a single cluster."""
    synthetic: float | None
    """The rate that the area's composition implies, per 1,000."""
    synthetic_se: float | None
    """Its sampling error, per 1,000. It leaves out how the area differs from its groups, so is not the area's error."""
    weight: float | None
    """The direct estimate's share of the composite, from 0 to 1."""
    relative_error: float | None
    """The composite's root mean square error, bias included, in percent of its value."""


class ParentMean(Record):
    """The composite estimates of one parent's areas, added up to compare with an outside figure."""

    parent: str
    """The parent, or `all` for the areas without one."""
    value: float | None
    """Their mean, weighted by `population`, per 1,000. Null if one of them is missing or suppressed."""


class CompositeDetails(Record):
    """The parts of each estimate, and what was learnt from all areas together."""

    components: list[Component]
    """A row for each area."""
    group_rates: list[GroupRate]
    """The rates behind the synthetic estimates."""
    parents: list[Estimate]
    """Each parent's direct rate, from its whole sample."""
    parent_means: list[ParentMean] = []
    """The mean of the composite estimates in each parent."""
    decisions: list[Decision]
    """Each area's rank, and its probability of being above the target."""
    cv: float
    """How far the areas' true rates stray from their synthetic rates, as a coefficient of variation."""
    design_effect: float
    """The factor by which clustering raises an area's variance, pooled over areas. Unequal weights add to it."""


def run(request: CompositeRequest) -> Outcome:
    request = request.with_indicator()
    data, rule = request.data, request.single_cluster_strata
    linked, sample = link(data, request.auxiliary), sample_of(data, ("parent", "area", "group"), rule)
    require_shared_groups(linked)
    if not np.isin(linked.area, linked.composition.area).any():
        first = [", ".join(linked.keys.iloc[area[0]].dropna()) for area in (linked.area, linked.composition.area)]
        message = msg(
            "The tables data and auxiliary have no area in common. For example, one has {one!r} and the other "
            "{other!r}. Use the same names in both.",
            one=first[0],
            other=first[1],
        )
        raise InvalidInput.of("unknown_area", message, field="auxiliary.area")
    areas, group_rates, design_effect = areas_of(sample, linked.area, linked.group, linked.composition)
    synthetic, cv_weights, count = areas.synthetic, cv_weights_of(areas), len(linked.keys)
    smoothed = composite_rates(areas, posterior(areas, cv_weights), request.weighting)
    rates, direct_se = smoothed.rates(request.confidence), survey_errors(sample, linked.area, count)
    no_synthetic = hidden_synthetic(request, group_rates, synthetic)
    hidden = small(request, totals(linked.area, data["deaths"], count), areas.births) | no_synthetic
    flags = {"unsampled": np.isnan(areas.direct), "no_deaths": areas.direct == 0} | synthetic_flags(linked, synthetic)
    estimates = rate_rows(request, linked.keys, rates, hidden, flags)
    decided = decide(request, estimates, BetaPosterior(smoothed.alpha, smoothed.beta))
    components = linked.keys.assign(
        **shown(hidden, births=areas.births, direct=1000 * areas.direct, direct_se=1000 * direct_se),
        **shown(no_synthetic, synthetic=1000 * synthetic.value, synthetic_se=1000 * synthetic.se),
        **shown(hidden, weight=smoothed.weight, relative_error=100 * ratio(rates.se, rates.value)),
    )
    names = [WHOLE_AREA, *linked.parents]
    means = pd.DataFrame({"parent": names, "value": parent_means(areas, estimates["value"].to_numpy(), len(names))})
    sampled = linked.data.groups("parent", "area")
    return Outcome(
        estimates=with_direct_rates(estimates, 1000 * areas.direct, areas.effective_births),
        details={
            "components": components,
            "group_rates": group_rate_rows(request, linked, group_rates, synthetic),
            "parents": parent_rows(
                request, linked.data.fill("sex", request.sex), sampled, hidden[: len(sampled)], rule
            ),
            "parent_means": means[np.bincount(areas.parent, minlength=len(means)) > 0],
            "decisions": decided.table,
            "cv": typical_cv(cv_weights),
            "design_effect": design_effect,
        },
        uncertainty=Uncertainty(
            includes=[
                msg("Sampling error in the direct and the synthetic estimates."),
                msg(
                    "Differences between areas that their population groups do not explain, and uncertainty about "
                    "their size."
                ),
            ],
            excludes=[POPULATION_ERRORS, UNRECORDED],
        ),
        warnings=[*survey_warnings(data, rule), *matching_warnings(linked, flags)],
        options=decided.options | {"indicator": request.indicator},
    )


METHOD = Method(
    name="composite",
    revision=2,
    title=msg("Composite rates from a survey and a census"),
    use=msg(
        "Use it when a survey's sample is too small in each area, and a census divides every area's population into "
        "groups with different mortality, such as urban and rural. Each estimate is a weighted mean of the area's own "
        "rate and its synthetic rate, which is the mean of the rates of its groups. An area without a sample gets "
        "the synthetic rate."
    ),
    assumptions=[
        msg(
            "True rates differ from synthetic rates to a similar degree in areas with a large sample, a small sample "
            "or none."
        ),
        SAME_GROUPS,
        msg("Clustering reduces precision by about the same factor in every area."),
    ],
    references=[
        "Yadav and Ladusingh, District level infant mortality rate: an exposition of small area estimation.",
        "Rao and Molina (2015), Small Area Estimation, chapter 3.",
    ],
    request=CompositeRequest,
    details=CompositeDetails,
    run=run,
    examples={
        "composite-simulated": msg("A simulated cluster survey of six districts, and a seventh without a sample."),
    },
    flags=("unsampled", "no_deaths", *FLAGS),
    passes_on=PassesOn(source_type="survey", smoothed=True),
)
