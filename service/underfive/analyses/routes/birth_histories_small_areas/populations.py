"""Each area's births and their urban share: as given, or else from the survey's weights."""

import numpy as np
import pandas as pd

from underfive.analyses.routes.birth_histories_small_areas.placing import Placed
from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.analyses.routes.birth_histories_small_areas.sample import Sampled
from underfive.analyses.shared.series.areas import Areas
from underfive.analyses.shared.series.births import Births
from underfive.errors import InvalidInput, Notice, suggestion
from underfive.methods.cluster_model.urban import UrbanShares
from underfive.methods.stats.arrays import Floats
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg


def births_of(placed: Placed, sample: Sampled) -> tuple[Births, list[Notice]]:
    """What weighs the areas within their regions."""
    if placed.on_map.births is not None:
        return placed.on_map.births, []
    # The small addition gives a rate to a region that has no cluster at all.
    weights = (sample.births @ sample.clusters.shares)[sample.place] + 1e-6
    message = msg(
        "The births of the areas are not known, so the survey's weights stand for them in the rates of the regions and "
        "of the nation. An area without a cluster does not count there. Give their births in `weights`."
    )
    return Births.of(np.arange(len(weights)), None, weights, False), [Notice("assumed_weights", message)] * (
        len(weights) > 1
    )


def urban_shares(request: SmallAreasRequest, areas: Areas, sample: Sampled) -> tuple[UrbanShares, list[Notice]]:
    """In the fit's order of areas."""
    clusters, placed = sample.clusters, sample.clusters.area >= 0
    if not request.data.has("residence"):
        if request.urban_shares is not None:
            message = msg("To use urban_shares, data needs a column residence (v025 in a DHS). Add it.")
            raise InvalidInput.of("missing_column", message, field="data.residence")
        message = msg(
            "The table does not say which clusters are urban. Most surveys sample towns at a higher rate, and the "
            "estimates are then too low. Add the column residence (v025 in a DHS)."
        )
        return UrbanShares(np.zeros(len(areas)), np.full(len(areas), np.inf)), [Notice("no_residence", message)]
    known = _given(request.urban_shares, areas)
    region = pd.factorize(areas.frame()["parent"], use_na_sentinel=False)[0][sample.order]
    estimated = UrbanShares.from_survey(clusters.area[placed], clusters.urban[placed], sample.births[placed], region)
    warnings = []
    if request.urban_shares is None:
        message = msg(
            "The urban share of each area was estimated from the survey's few clusters there, and from its region. "
            "For better estimates, give `urban_shares` from the census."
        )
        warnings += [Notice("urban_shares_estimated", message)] * (len(areas) > 1)
    elif np.isnan(known).any():
        message = msg(
            "These areas have no urban share, so it was estimated from the survey: {areas}. Add them to "
            "`urban_shares`.",
            areas=areas.names(np.isnan(known)),
        )
        warnings.append(Notice("urban_shares_estimated", message))
    if np.isnan(known).any() and not request.data.has("weight"):
        message = msg(
            "The table has no weights, so the urban shares are those of the sample. If towns were sampled at a higher "
            "rate, the estimates are too low. Add the survey's weights (v005 in a DHS)."
        )
        warnings.append(Notice("no_weights", message))
    return estimated.with_known(known[sample.order]), warnings


def _given(table: Table | None, areas: Areas) -> Floats:
    shares, names = np.full(len(areas), np.nan), [name for _, name in areas.keys]
    if table is not None:
        area = areas.positions(table["parent"], table["area"], table.field)
        table.refuse(
            area >= len(shares),
            "unknown_area",
            "area",
            lambda row: msg(
                "The map and the data have no such area. {hint}", hint=suggestion(table["area"][row], names)
            ),
        )
        table.refuse(pd.Index(area).duplicated(), "repeated_row", None, msg("The area has two rows. Keep one."))
        table.raise_faults()
        shares[area] = table["value"]
    return shares
