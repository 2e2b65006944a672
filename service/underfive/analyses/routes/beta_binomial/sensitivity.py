"""How much the choice of prior matters: other priors side by side, and the reference set less one area at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.core import by_area
from underfive.analyses.routes.beta_binomial.request import BetaBinomialRequest
from underfive.analyses.shared.beta_priors import Fit, smooth, under
from underfive.analyses.shared.count_tables import identity, per_thousand, shown
from underfive.errors import InvalidInput
from underfive.methods.small_areas.beta_binomial import Priors
from underfive.methods.small_areas.beta_fitting import fit_rates
from underfive.methods.stats.arrays import Bools, Ints, ratio
from underfive.methods.stats.comparison import agreement
from underfive.settings import check_limit
from underfive.tables.schema.columns import as_text
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

MOST_LEFT_OUT = 1_000


def shape_columns(priors: Priors, hidden: Bools) -> dict[str, Any]:
    """The fields of a `Shape`."""
    return shown(hidden, alpha=priors.alpha, beta=priors.beta, mean=1000 * priors.mean, cv=priors.cv)


def compare(
    request: BetaBinomialRequest, estimates: pd.DataFrame, peers: Ints, hidden: Bools
) -> dict[str, pd.DataFrame]:
    """`details.alternatives` and `details.sensitivity`. Hidden areas take no part in the summaries."""
    reference = request.prior.reference if request.prior and request.leave_one_out else None
    count = len(request.alternatives) + (0 if reference is None else len(reference))
    if not count:
        return {}
    check_limit("max_result_rows", count * len(estimates), msg("estimates under other priors"), "alternatives")
    main, summaries, tables = estimates["value"].to_numpy(float), [], []
    for done, (name, fit, own) in enumerate(_fits(request, reference, peers)):
        progress.report(done / count, msg("Trying other priors"))
        rates = per_thousand(fit.smoothed.rates(request.confidence), hidden)
        change = 100 * ratio(rates["value"] - main, main)
        tables.append(identity(estimates).assign(alternative=name, **rates, change=change))
        shape = shape_columns(fit.priors, np.array(len(fit.priors.mean) > 1 or (own and hidden.any())))
        summary = {
            "largest_change": np.fmax.reduce(np.abs(change)),
            "rank_correlation": agreement(main, rates["value"]).spearman,
        }
        summaries.append({"name": name} | {field: column[0] for field, column in shape.items()} | summary)
    return {"alternatives": pd.DataFrame(summaries), "sensitivity": by_area(tables)}


def _fits(request: BetaBinomialRequest, reference: Table | None, peers: Ints) -> Iterator[tuple[str, Fit, bool]]:
    """Each alternative's name and estimates, and whether its prior was learnt from the counts."""
    deaths, births = request.data["deaths"], request.data["births"]
    if reference is not None and request.prior:
        priors = _without_each(reference, request.prior.fit == "mle")
        keys = reference.groups("parent", "area", "period", "year").keys.dropna(axis="columns")
        for row, key in enumerate(keys.itertuples(index=False)):
            one = Priors(priors.mean[[row]], priors.concentration[[row]])
            yield f"without {', '.join(map(as_text, key))}", under(one, deaths, births), False
    for alternative in request.alternatives:
        yield alternative.name, smooth(alternative, deaths, births, peers), not alternative.from_outside


def _without_each(reference: Table, likelihood: bool) -> Priors:
    if not 3 <= len(reference) <= MOST_LEFT_OUT:
        message = msg(
            "The option leave_one_out needs from 3 to {most:,} reference rates, and there are {count:,}. Change the "
            "reference rates, or remove the option.",
            most=MOST_LEFT_OUT,
            count=len(reference),
        )
        raise InvalidInput.of("invalid_option", message, field="leave_one_out")
    return fit_rates(reference["value"] / 1000, ~np.eye(len(reference), dtype=bool), likelihood)
