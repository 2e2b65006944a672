"""The steps of `sub-area`, from checked tables to a result."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from underfive.analyses.core import Outcome, Uncertainty, blank, by_area, estimate_rows, warn_areas
from underfive.analyses.routes.sub_area.brass import check_against_brass, rates_by_brass, without_small_counts
from underfive.analyses.routes.sub_area.counts import Counts, count_children
from underfive.analyses.routes.sub_area.merging import Units, form_units, order_by_name
from underfive.analyses.routes.sub_area.parents import ParentRates, given_rates, unused_options
from underfive.analyses.routes.sub_area.request import SubAreaRequest
from underfive.analyses.shared.brass.corrections import hiv_warnings
from underfive.analyses.shared.census_findings import check_quality
from underfive.analyses.shared.census_table import read_counts
from underfive.analyses.shared.decisions import decide
from underfive.errors import InvalidInput, Notice
from underfive.methods.brass import sub_area
from underfive.methods.brass.sub_area import Children
from underfive.methods.stats.arrays import Bools, Ints, ratio
from underfive.settings import check_limit
from underfive.tables.schema.table import WHOLE_AREA
from underfive.vocabulary.flags import meaning
from underfive.vocabulary.messages import Message, joined, msg

UNCERTAINTY = Uncertainty(
    includes=[
        msg("Random variation in the number of children dead in the area, or in the areas that share its rate."),
        msg("The error of the region's rate, where it is known."),
    ],
    excludes=[
        msg("Differences between an area and its region in trend, age pattern of mortality and ages at childbearing."),
        msg("Differences between areas that share a rate."),
        msg("Children who were not reported, wrong ages, migration, and bias in the region's rate."),
        msg("Deaths that cluster in families or in sampling units, beyond the design effect that was given."),
    ],
)


def run(request: SubAreaRequest) -> Outcome:
    """Scale each region's rates to its areas. Areas without a region make up one, and keep their blank `parent`."""
    if request.data.has("parent"):
        return _run_by_region(request)
    outcome = _run_by_region(request.model_copy(update={"data": request.data.fill("parent", _only_region(request))}))
    details = {name: rows.assign(parent=None) if "parent" in rows else rows for name, rows in outcome.details.items()}
    return replace(outcome, estimates=outcome.estimates.assign(parent=None), details=details)


def _only_region(request: SubAreaRequest) -> str:
    names = {WHOLE_AREA} if request.parents is None else set(request.parents["area"])
    if len(names) > 1:
        advice = msg("The table parents has several regions, so each area must name its own.")
        message = msg("{table} needs a column {name}. {advice}", table="data", name="parent", advice=advice)
        raise InvalidInput.of("missing_column", message, field="data.parent")
    return names.pop()


def _run_by_region(request: SubAreaRequest) -> Outcome:
    census = read_counts(request.data, request.sex)
    counts, quality = count_children(census, request.age_range), check_quality(census)
    if request.parents is None:
        parents = rates_by_brass(counts, request)
    else:
        parents = given_rates(counts, request.parents, request.sex, request.z)
    check_limit("max_result_rows", len(counts.areas) * len(parents.estimates), msg("rows in its result"), "data")
    units = form_units(counts, request.merge)
    rated = counts.children.summed(units.unit, len(units.unit))[units.rated_by]
    hidden = request.suppressed(rated.dead) & (rated.born > 0)

    areas, doubts = _area_details(request, counts, units, rated, hidden)
    flags = {
        "few_deaths": (rated.dead < sub_area.FEW_DEATHS) & (rated.born > 0),
        "no_deaths": (rated.dead == 0) & (rated.born > 0) & ~hidden,
        "no_births": rated.born == 0,
        "no_parent_deaths": (counts.parent_children.dead[counts.parent] == 0) & ~hidden,
        "merged": units.merged,
        "borrowed": units.borrowed,
        "suppressed": hidden,
        "data_quality": quality.areas,
        **doubts,
    }
    estimates, posterior = _estimates(request, counts, parents, units, rated, flags)
    decided = decide(request, estimates, posterior, apart=("indicator", "sex"))
    details = {
        "areas": areas,
        "parents": by_area(list(parents.estimates.values())),
        "merges": _merge_steps(request, counts, units),
        "decisions": decided.table,
    }
    warnings = [*without_small_counts(quality.warnings, request), *census.notices, *parents.warnings, *units.warnings]
    warnings += (
        _warnings(areas, flags) + unused_options(request) + (hiv_warnings(request) if request.hiv == "warn" else [])
    )
    if request.brass_check or request.brass_estimates is not None:
        compared, further = check_against_brass(counts, request, estimates, details["parents"])
        details |= compared
        warnings += further
    return Outcome(
        estimates=estimates, details=details, warnings=warnings, uncertainty=UNCERTAINTY, options=decided.options
    )


def _estimates(
    request: SubAreaRequest,
    counts: Counts,
    parents: ParentRates,
    units: Units,
    rated: Children,
    flags: Mapping[str, Bools],
) -> tuple[pd.DataFrame, sub_area.SubAreaPosterior]:
    """A row for each area and indicator."""
    kinds = len(parents.estimates)
    area = np.repeat(np.arange(len(counts.areas)), kinds)
    parent = counts.parent[area]
    source = by_area(list(parents.estimates.values())).take(parent * kinds + np.arange(len(area)) % kinds)
    parent_rate, parent_children = (
        source["value"].to_numpy(),
        counts.parent_children[parent].effective(request.design_effect),
    )
    rates = sub_area.scale(
        rated[area].effective(request.design_effect), parent_children, parent_rate, source["se"].to_numpy()
    )

    row_flags = {name: mask[area] for name, mask in flags.items()}
    row_flags |= {"no_parent_rate": np.isnan(parent_rate), "impossible_rate": rates.value > 1000}
    row_flags["doubtful_parent_rate"] = source["flags"].to_numpy().astype(bool) & ~np.isnan(parent_rate)
    keys = counts.areas.keys.take(area).reset_index(drop=True)
    if "period" in source:
        keys["period"] = source["period"].to_numpy()
    lower, upper = rates.limits(request.confidence)
    estimates = estimate_rows(
        keys,
        source["indicator"],
        rates.value,
        se=rates.se,
        lower=lower,
        upper=upper,
        date=source["date"],
        flags=row_flags,
    )
    withheld = row_flags["suppressed"] | row_flags["impossible_rate"]
    parent_error = np.sqrt(np.nan_to_num(parent_children.relative_variance) + rates.parent_variance)
    posterior = sub_area.SubAreaPosterior(
        rates, cache(lambda: _true_factors(request, counts, units, area)), parent_rate, parent_error
    )
    return blank(estimates, withheld, ["value", "se", "lower", "upper"]), posterior


def _true_factors(
    request: SubAreaRequest, counts: Counts, units: Units, area: Ints
) -> tuple[sub_area.TrueFactors, Ints]:
    """The units' posterior, and each estimate's unit. They are numbered by name, so row order can't change a draw."""
    order = order_by_name(counts.areas.keys)
    unit, parent = np.empty((2, len(order)), np.intp)
    unit[order], parent[order] = pd.factorize(units.unit[order])[0], pd.factorize(counts.parent[order])[0]
    parent_of_unit = np.empty(unit.max() + 1, np.intp)
    parent_of_unit[unit] = parent
    children = counts.children.summed(unit).effective(request.design_effect)
    return sub_area.true_factors(children, parent_of_unit), unit[units.source[area]]


def _area_details(
    request: SubAreaRequest, counts: Counts, units: Units, rated: Children, hidden: Bools
) -> tuple[pd.DataFrame, dict[str, Bools]]:
    """`details.areas`, and the flags of areas that break an assumption."""
    own, recent, names = counts.children, counts.aged_20_24, counts.areas.keys["area"]
    effect = request.design_effect
    trend = sub_area.trend(own.effective(effect), recent.effective(effect), counts.parent, request.confidence)
    young = sub_area.young_mothers(
        counts.born_to_young / effect, counts.born_to_all / effect, counts.parent, request.confidence
    )
    margin = sub_area.margin_of_error(own.effective(effect), request.confidence)
    table = counts.areas.keys.assign(
        children_ever_born=own.born,
        children_dead=own.dead,
        proportion_dead=own.proportion_dead,
        margin_of_error=margin,
        relative_error=ratio(margin, own.proportion_dead),
        scaling_factor=ratio(rated.proportion_dead, counts.parent_children.proportion_dead[counts.parent]),
        trend_ratio=trend.ratio,
        parent_trend_ratio=trend.parent_ratio,
        young_mothers_share=young.share,
        parent_young_mothers_share=young.parent_share,
    )
    if request.merge:
        table["merged_areas"] = units.labels(names)
        table["borrowed_from"] = np.where(units.borrowed, names.to_numpy()[units.source], np.array(None))
    small = request.suppressed(own.dead) & (own.born > 0)
    small_part = small | _small_part(request, own, recent)
    table = blank(table, hidden, ["scaling_factor"])
    table = blank(
        table, small, ["children_ever_born", "children_dead", "proportion_dead", "margin_of_error", "relative_error"]
    )
    table = blank(table, small_part, ["trend_ratio"])
    small_in_parent = _small_part(request, counts.parent_children, recent.summed(counts.parent))
    table = blank(table, small_in_parent[counts.parent], ["parent_trend_ratio"])
    doubts = {"trend_differs": trend.differs & ~small_part, "trend_unclear": trend.unclear & ~small_part}
    return table, doubts | {"many_young_mothers": young.many}


def _small_part(request: SubAreaRequest, children: Children, recent: Children) -> Bools:
    """Whether a trend ratio would give away a small count, of the young mothers or of the others."""
    return request.suppressed(np.minimum(recent.dead, children.dead - recent.dead))


def _merge_steps(request: SubAreaRequest, counts: Counts, units: Units) -> pd.DataFrame:
    steps, keys = units.steps, counts.areas.keys
    if not len(steps):
        return pd.DataFrame()
    area, joined = (keys.take(steps[name].to_numpy(np.intp)).reset_index(drop=True) for name in ("area", "joined"))
    deaths = steps["deaths"].to_numpy(float)
    # A running total and the one before it would give away a small count between them.
    small = request.suppressed(counts.children.dead)
    touched = np.isin(units.unit, units.unit[small])[steps["area"].to_numpy(np.intp)]
    table = area.assign(joined=joined["area"], how=steps["how"], deaths=deaths, reason=steps["reason"])
    return blank(table, touched, ["deaths"])


def _warnings(areas: pd.DataFrame, flags: Mapping[str, Bools]) -> list[Notice]:
    def trend(at: int) -> str:
        own, parent = areas["trend_ratio"].iat[at], areas["parent_trend_ratio"].iat[at]
        if np.isnan(own):
            return msg(
                "No child of the mothers aged 20-24 is reported dead, so the trend may differ from that of the "
                "region. Check the counts of this area."
            )
        if own < parent:
            return msg(
                "Mortality seems to have fallen more slowly here than in the region, so the rate may be too low. The "
                "trend ratio is {own:.1f}, against {region:.1f} in the region.",
                own=own,
                region=parent,
            )
        return msg(
            "Mortality seems to have fallen faster here than in the region, so the rate may be too high. The "
            "trend ratio is {own:.1f}, against {region:.1f} in the region.",
            own=own,
            region=parent,
        )

    def unclear(at: int) -> Message:
        return joined([trend(at), msg("There are few deaths, so this may also be due to chance.")])

    def young(at: int) -> str:
        own, parent = areas["young_mothers_share"].iat[at], areas["parent_young_mothers_share"].iat[at]
        return msg(
            "Mothers under 25 have {own:.1%} of the children here, against {region:.1%} in the region. This can "
            "bias the rate. If the area is large enough, compare it with Brass's method.",
            own=own,
            region=parent,
        )

    names = areas["area"]
    return [
        *warn_areas("few_deaths", names, flags["few_deaths"], meaning("few_deaths")),
        *warn_areas("trend_differs", names, flags["trend_differs"], trend),
        *warn_areas("trend_unclear", names, flags["trend_unclear"], unclear),
        *warn_areas("many_young_mothers", names, flags["many_young_mothers"], young),
    ]
