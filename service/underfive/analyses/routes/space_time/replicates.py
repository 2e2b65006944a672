"""Carrying replicates of the data into the intervals, as Dwyer-Lindgren (2012, §3.2.2) does."""

from collections.abc import Iterator

import numpy as np

from underfive import progress
from underfive.analyses.routes.space_time.preparation import Prepared
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.space_time import logits
from underfive.methods.stats.arrays import Floats
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg

_REPLICATED_CELLS_AT_ONCE = 2_000_000


def check_replicates(request: SpaceTimeRequest, prepared: Prepared, cells_per_replicate: int) -> list[Notice]:
    """Refuse replicates that can't be propagated, and say where those that can come from."""
    if prepared.fitted_rows["regional"].any():
        message = msg("Replicates cannot be used with rows for larger areas. Drop `replicates`.")
        raise InvalidInput.of("invalid_option", message, field="replicates")
    count, own = request.replicates, prepared.fitted_rows["replicates"]
    fewest = min(map(len, own.dropna()), default=count)
    simulated = own.isna() & ~np.isnan(prepared.evidence.data.se)
    fault = None
    if request.correlated:
        fault = msg(
            "Correlated residuals already allow for the errors that replicates carry, so using both would count them "
            "twice. Drop `replicates`, or set `residuals` to `independent`."
        )
    elif count == 1:
        fault = msg("One replicate has no spread. Ask for at least 2. Dwyer-Lindgren (2012) uses 500.")
    elif fewest < count:
        fault = msg(
            "A source has only {count} replicates. Ask for no more than that, or run the source again with more.",
            count=fewest,
        )
    elif not (own.notna() | simulated).any():
        fault = msg(
            "No source has replicates and no row has `se`, so there is nothing to propagate. Give one of the two."
        )
    if fault:
        raise InvalidInput.of("invalid_option", fault, field="replicates")
    check_limit("max_replicates", count, msg("replicates"), "replicates")
    check_limit(
        "max_simulated_values", count * max(len(own), cells_per_replicate), msg("resampled values"), "replicates"
    )
    sources = prepared.fitted_rows["source"]
    warnings = []
    if simulated.any():
        message = msg(
            "The replicates of {sources} were simulated from the standard errors. To use a bootstrap, name a result "
            "that has one in `sources`.",
            sources=listing(sources[simulated].unique().tolist()),
        )
        warnings.append(Notice("replicates_not_given", message))
    if (alike := own.isna() & ~simulated).any():
        message = msg(
            "The replicates of {sources} are all the same, because there are no standard errors. To use a bootstrap, "
            "name a result that has one in `sources`.",
            sources=listing(sources[alike].unique().tolist()),
        )
        warnings.append(Notice("replicates_not_given", message))
    return warnings


def replicate_batches(prepared: Prepared, count: int, generator: np.random.Generator) -> Iterator[Floats]:
    """The logits of each replicate, in batches: observations × replicates."""
    data, own = prepared.evidence.data, prepared.fitted_rows["replicates"]
    has_own = own.notna().to_numpy()
    stored = np.array([values[:count] for values in own[has_own]], float).reshape(-1, count) / 1000
    stored = logits.resampled_logits(
        stored, prepared.fitted_rows["exposure"].to_numpy(float)[has_own], data.logit[has_own]
    )
    batch = max(_REPLICATED_CELLS_AT_ONCE // len(data), 1)
    for done in range(0, count, batch):
        progress.report(0.7 + 0.1 * done / count, msg("Propagating replicates"))
        values = logits.simulated_replicates(data, generator, min(batch, count - done))
        values[has_own] = stored[:, done : done + batch]
        yield values
