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
from underfive.vocabulary.messages import msg


def area_flags(prepared: Prepared, graph: Graph) -> dict[str, Bools]:
    data, every = prepared.data, np.arange(graph.areas)
    return {
        "no_data": ~np.isin(every, data.area),
        "island": graph.islands & ~graph.islands.all(),
        "inherited_data": np.isin(every, data.area[data.copies > 1]),
    }


def map_warnings(areas: Areas, graph: Graph, flags: dict[str, Bools]) -> list[Notice]:
    warnings = []
    if graph.islands.all() and graph.areas > 1:
        message = msg(
            "No area has a neighbour, so each one borrows only from the national trend. Give `neighbours` or "
            "`boundaries`."
        )
        warnings.append(Notice("no_neighbours", message))
    if flags["island"].any():
        message = msg(
            "These areas have no neighbours, so they borrow only from the national trend: {areas}. If one of them is "
            "not an island, check that the map spells its name as the data do.",
            areas=areas.names(flags["island"]),
        )
        warnings.append(Notice("islands", message))
    if len(sizes := graph.sizes[graph.sizes > 1]) > 1:
        message = msg(
            "The map falls into {count} separate groups of {sizes} areas, which share only the national trend. To "
            "join two groups, add a pair of areas to `neighbours`.",
            count=len(sizes),
            sizes=listing(sizes.tolist()),
        )
        warnings.append(Notice("separate_groups", message))
    if flags["no_data"].any():
        message = msg(
            "These areas have no data, and were predicted from their neighbours and the national trend: {areas}. If "
            "one of them should have data, check the spelling of its name.",
            areas=areas.names(flags["no_data"]),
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
    message = msg(
        "The level of these estimates comes only from Brass's indirect method ({sources}), which can be far from the "
        "truth. Add a survey with complete birth histories if you can.",
        sources=listing(sources),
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
        msg("The error of each observation, and what smoothing over areas and years leaves unknown."): True,
        msg("Errors that are alike in neighbouring years of one source."): fit.model.correlated or replicates > 0,
        msg("The bias of a source within one area."): any(name.endswith("series offset") for name in names),
        msg("Uncertainty in the variances of the model."): fit.model.smooth,
        msg(
            "An error in the level of a source that all areas share, as far as sources of one type disagree."
        ): "source offset" in names,
        msg("An error in the trend of a source that all areas share, as far as sources disagree."): "source drift"
        in names,
        msg("An error that all sources share, such as unreported deaths or the error of one indirect method."): False,
        msg("A bias that the censuses and registers share. They set the level, and surveys do not correct it."): False,
        msg("The blurring of sudden changes by sources that average over several years."): False,
    }
    includes = [error for error, included in errors.items() if included]
    if replicates:
        includes.append(
            msg(
                "The spread of {count:,} replicates of the data, each fitted with the same variances.", count=replicates
            )
        )
    return Uncertainty(includes=includes, excludes=[error for error, included in errors.items() if not included])
