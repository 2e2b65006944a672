"""The result's account of itself: the data and the map as used, the variances, and what the intervals stand for."""

from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.core import Uncertainty, flag_lists
from underfive.analyses.routes.space_time.areas import Areas
from underfive.analyses.routes.space_time.preparation import Prepared
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.errors import Notice, listing
from underfive.methods.space_time.fit import Fit
from underfive.methods.space_time.graph import Graph
from underfive.methods.stats.arrays import Bools
from underfive.tables.sources.passed_on import PassedOn


def area_flags(prepared: Prepared, graph: Graph) -> dict[str, Bools]:
    data, every = prepared.data, np.arange(graph.areas)
    return {
        "no_data": ~np.isin(every, data.area),
        "island": graph.islands & ~graph.islands.all(),
        "inherited_data": np.isin(every, data.area[data.copies > 1]),
    }


def map_warnings(areas: Areas, graph: Graph, flags: dict[str, Bools], fit: Fit) -> list[Notice]:
    warnings = []
    if graph.islands.all() and graph.areas > 1:
        message = (
            "No area has a neighbour, so each borrows from the national trend alone. Give `neighbours` or `boundaries`."
        )
        warnings.append(Notice("no_neighbours", message))
    if flags["island"].any():
        effect = "vary about the national trend on their own" if fit.model.smooth else "have no spatial effect"
        message = (
            f"These areas have no neighbours, and as islands {effect}: {areas.names(flags['island'])}. "
            "If one is no island, check that the map spells its name as the data do."
        )
        warnings.append(Notice("islands", message))
    if len(sizes := graph.sizes[graph.sizes > 1]) > 1:
        effect = "the largest, and the others' means are estimated" if fit.model.smooth else "each"
        message = (
            f"The map falls into {len(sizes)} separate groups of {listing(sizes.tolist())} areas, which share only the "
            f"national trend. Spatial effects sum to zero within {effect}. To join groups, add a pair to `neighbours`."
        )
        warnings.append(Notice("separate_groups", message))
    if flags["no_data"].any():
        message = (
            f"These areas have no data, and were predicted from their neighbours and the national trend: "
            f"{areas.names(flags['no_data'])}. If one should have data, check the spelling of its name."
        )
        warnings.append(Notice("areas_without_data", message))
    return warnings


def level_warnings(request: SpaceTimeRequest, prepared: Prepared) -> list[Notice]:
    """Say so where Brass's method alone sets the level: its model error is then in every estimate."""
    rows = prepared.rows[prepared.used]
    setting_level = rows["source_type"] != "survey"
    sources = rows["source"][setting_level if setting_level.any() else slice(None)].unique().tolist()
    # An unnamed result goes by its method's name, with a number if there are several.
    earlier: list[tuple[str | None, PassedOn | None]] = [(source.source, source.result) for source in request.sources]
    earlier += [(None, request.origins["data"].earlier)] if request.data is not None else []
    named = {name or result.name for name, result in earlier if result and result.indirect}
    if not all(source in named or source.partition(" ")[0] in named for source in sources):
        return []
    advice = (
        'To let the surveys share in the level, give all sources "source_type": "survey".'
        if 0 < setting_level.sum() < len(rows)
        else "Add a survey if you can."
    )
    message = (
        f"Brass's method ({listing(sources)}) alone sets the level of these estimates, and the intervals leave its "
        f"model error out. In simulation, 95% intervals then held the truth only 39-73% of the time. {advice}"
    )
    return [Notice("level_from_brass", message)]


def tables(keys: pd.DataFrame, graph: Graph, prepared: Prepared, fit: Fit) -> dict[str, Any]:
    rows, used = prepared.rows, prepared.used
    sources = rows[used].groupby(["source", "source_type"], sort=False, as_index=False)
    one, other = graph.adjacency.nonzero()
    parents, names = keys["parent"].to_numpy(), keys["area"].to_numpy()
    one, other = one[one < other], other[one < other]
    pairs = {"parent": parents[one], "area": names[one], "neighbour": names[other], "neighbour_parent": parents[other]}
    flags = {"zero_rate": rows["value"].isin([0, 1000]), "inherited_data": rows["copies"] > 1, "left_out": ~used}
    bias, se = fit.survey_bias()
    correlations = np.pad(fit.correlations, (len(fit.variances) - len(fit.correlations), 0), constant_values=np.nan)
    return {
        "survey_bias": None if np.isnan(bias) else {"value": bias, "se": se},
        "components": pd.DataFrame(
            {"component": fit.design.variances, "sd": np.sqrt(fit.variances), "correlation": correlations}
        ),
        "sources": sources.agg(
            areas=("position", "nunique"),
            observations=("value", "size"),
            first_date=("date", "min"),
            last_date=("date", "max"),
        ),
        "areas": keys.assign(
            observations=np.bincount(prepared.data.area, minlength=graph.areas),
            neighbours=graph.adjacency.sum(axis=1),
            group=graph.group + 1,
        ),
        "neighbours": pd.DataFrame(pairs, dtype=object),
        "observations": keys.take(rows["position"]).assign(
            **{name: rows[name].array for name in ("source", "source_type", "date", "value", "se")},
            flags=flag_lists(len(rows), flags),
        ),
    }


def uncertainty(fit: Fit, replicates: int) -> Uncertainty:
    names = fit.design.variances
    errors = {
        "Each observation's own error, and what smoothing over areas and years leaves unknown.": True,
        "Errors that run together over the years within a source.": fit.model.correlated or replicates > 0,
        "A source's bias within an area.": any(name.endswith("series offset") for name in names),
        "Uncertainty in the model's variances.": fit.model.smooth,
        "A source's error in level that all areas share, as far as like sources disagree.": "source offset" in names,
        "A source's error in trend that all areas share, as far as sources disagree.": "source drift" in names,
        "Error that all sources share, such as one indirect method's model error, or unreported deaths.": False,
        "A bias of the censuses and registers together: they set the level, and surveys do not correct it.": False,
        "The blurring of sudden changes by sources that average over several years.": False,
    }
    includes = [error for error, included in errors.items() if included]
    if replicates:
        includes.append(f"The spread of {replicates:,} replicates of the data, each fitted with the variances held.")
    return Uncertainty(includes=includes, excludes=[error for error, included in errors.items() if not included])
