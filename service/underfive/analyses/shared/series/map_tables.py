"""What a result says of its map: the areas, their neighbours, and those that stand apart."""

from collections.abc import Mapping

import pandas as pd

from underfive.analyses.shared.series.areas import Areas
from underfive.errors import Notice, listing
from underfive.methods.space_time.graph import Graph
from underfive.methods.stats.arrays import Bools, Ints
from underfive.vocabulary.messages import msg


def map_flags(graph: Graph, observations: Ints) -> dict[str, Bools]:
    """`observations` counts each area's rows in the fit."""
    return {"no_data": observations == 0, "island": graph.islands & ~graph.islands.all()}


def map_warnings(areas: Areas, graph: Graph, flags: Mapping[str, Bools]) -> list[Notice]:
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


def map_tables(areas: Areas, graph: Graph, observations: Ints) -> dict[str, pd.DataFrame]:
    """`details.areas` and `details.neighbours`."""
    keys, (one, other) = areas.frame(), graph.adjacency.nonzero()
    parents, names = keys["parent"].to_numpy(), keys["area"].to_numpy()
    one, other = one[one < other], other[one < other]
    pairs = {"parent": parents[one], "area": names[one], "neighbour": names[other], "neighbour_parent": parents[other]}
    return {
        "areas": keys.assign(observations=observations, neighbours=graph.adjacency.sum(axis=1), group=graph.group + 1),
        "neighbours": pd.DataFrame(pairs, dtype=object),
    }
