"""From a `beta-binomial` request to its result."""

import numpy as np
import pandas as pd

from underfive.analyses.core import Outcome, Uncertainty
from underfive.analyses.core.plausibility import with_direct_rates
from underfive.analyses.routes.beta_binomial.priors import count_fit_columns, given_prior, learnt_priors
from underfive.analyses.routes.beta_binomial.request import BetaBinomialRequest
from underfive.analyses.routes.beta_binomial.sensitivity import compare
from underfive.analyses.shared.beta_priors import Fit, Prior, smooth, under
from underfive.analyses.shared.count_tables import (
    CHANCE,
    KEYS,
    TIME,
    UNRECORDED,
    counts_once,
    hidden_domains,
    hidden_totals,
    identity,
    parent_rows,
    rate_rows,
    shown,
)
from underfive.analyses.shared.decisions import decide
from underfive.analyses.shared.given_estimates import proportion_warnings
from underfive.errors import Notice
from underfive.methods.small_areas.beta_binomial import prior_z_score
from underfive.methods.small_areas.direct import exact_rates
from underfive.methods.stats.arrays import Bools, Floats, ratio, totals
from underfive.methods.stats.ranks import BetaPosterior
from underfive.tables.schema.table import WHOLE_AREA, Table
from underfive.vocabulary.flags import meaning
from underfive.vocabulary.messages import joined, msg

FEW_DEATHS = 10
CONFLICT_Z = 3

FLAGS = ("no_births", "no_prior", "no_peers", "weak_prior", "no_variation", "borrowed_cv")


def run(request: BetaBinomialRequest) -> Outcome:
    request = request.with_indicator()
    data = request.data.fill("sex", request.sex)
    counts_once(*KEYS)(data)
    data.raise_faults()
    choice, births, deaths = request.prior or Prior(), data["births"], np.minimum(data["deaths"], data["births"])
    areas, parents = data.groups(*KEYS), data.groups("parent", "sex", *TIME)
    # Regions that were only found among a file's totals are no request for a prior in each.
    as_one = data.with_text("parent", np.full(len(data), None, object)) if data.parent_is_inferred else None
    peers = parents if as_one is None else as_one.groups("parent", "sex", *TIME)
    hidden = hidden_domains(request, data, areas)
    fit = smooth(choice, deaths, births, peers.index)
    doubts = {} if choice.from_outside else _doubts(fit, deaths, births)
    flags = {"no_births": births == 0} | {flag: mask[fit.prior] for flag, mask in doubts.items()}
    estimates = rate_rows(request, areas.keys, fit.smoothed.rates(request.confidence), hidden, flags)
    hidden_parents, hidden_peers = (hidden_totals(request, deaths, hidden, g.index, g.keys) for g in (parents, peers))
    if choice.from_outside:
        priors = given_prior(choice, fit, births, request.confidence)
    else:
        priors = learnt_priors(fit, births, peers.keys, doubts, hidden_peers)
        if choice.fit:
            priors = priors.assign(**count_fit_columns(fit, deaths, births, request.confidence, hidden))
    posterior = BetaPosterior(fit.smoothed.alpha, fit.smoothed.beta)
    decided = decide(request, estimates, posterior, apart=("sex", "period", "date"))
    direct = 1000 * ratio(deaths, births)
    parts = shown(hidden, births=births, deaths=deaths, direct=direct, weight=fit.smoothed.weight)
    warnings = _warnings(choice, fit, deaths, births, {flag: mask & ~hidden for flag, mask in flags.items()})
    if choice.reference is not None:
        warnings += proportion_warnings(choice.reference.field, choice.reference["value"], str(request.indicator))
    return Outcome(
        estimates=with_direct_rates(estimates, direct, births),
        details={
            "prior": priors.to_dict("records")[0] if len(priors) == 1 else None,
            "priors": priors,
            "areas": identity(estimates).assign(**parts),
            "parents": parent_rows(request, data, areas, hidden),
            "total": _total(request, data, fit, hidden_parents[parents.index]),
            "decisions": decided.table,
            **compare(request, estimates, peers.index, hidden),
        },
        uncertainty=_uncertainty(choice),
        warnings=warnings,
        options=decided.options | {"indicator": request.indicator},
    )


def _doubts(fit: Fit, deaths: Floats, births: Floats) -> dict[str, Bools]:
    """The flags of each prior that was learnt from the counts."""
    areas = totals(fit.prior, births > 0)
    return {
        "no_prior": areas == 0,
        "no_peers": areas == 1,
        "weak_prior": (areas > 0) & (totals(fit.prior, deaths) < FEW_DEATHS),
        "no_variation": np.isinf(fit.priors.concentration),
    }


def _total(request: BetaBinomialRequest, data: Table, fit: Fit, in_hidden_parent: Bools) -> pd.DataFrame:
    """`details.total`. It is hidden with any parent, whose count it would give away by subtraction."""
    times = data.groups("sex", *TIME)
    births = times.sum(data["births"])
    deaths = np.minimum(times.sum(data["deaths"]), births)
    if request.prior and request.prior.from_outside:
        rates = under(fit.priors, deaths, births).smoothed.rates(request.confidence)
    else:
        rates = exact_rates(deaths, births, request.confidence)
    gone = times.sum(in_hidden_parent) > 0
    return rate_rows(request, times.keys.assign(area=WHOLE_AREA), rates, gone, {"no_births": births == 0})


def _warnings(choice: Prior, fit: Fit, deaths: Floats, births: Floats, flags: dict[str, Bools]) -> list[Notice]:
    warnings = [
        Notice(
            flag,
            joined(
                [
                    meaning(flag),
                    msg("This applies to {count:,} of the {total:,} estimates.", count=mask.sum(), total=len(mask)),
                ]
            ),
        )
        for flag, mask in flags.items()
        if flag != "no_births" and mask.any()
    ]
    if choice.from_outside and abs(gap := prior_z_score(deaths, births, fit.priors)) > CONFLICT_Z:
        mean = 1000 * fit.priors.mean[0]
        cause = (
            msg(
                "These areas have far more deaths than the prior allows, with its mean of {mean:.3g} per 1,000.",
                mean=mean,
            )
            if gap > 0
            else msg(
                "These areas have far fewer deaths than the prior allows, with its mean of {mean:.3g} per 1,000.",
                mean=mean,
            )
        )
        advice = msg(
            "The rates of small areas are therefore moved towards the wrong level. Check that the prior is for the "
            "same indicator and that reference rates are per 1,000, or use the default prior."
        )
        message = joined([cause, advice])
        warnings.append(Notice("prior_conflict", message))
    if choice.fit and not choice.from_outside:
        message = msg(
            "The fitted prior is treated as exact, so the intervals are too narrow unless there are many areas and "
            "many deaths. For reliable intervals, leave out the option prior."
        )
        warnings.append(Notice("plug_in_intervals", message))
    return warnings


def _uncertainty(choice: Prior) -> Uncertainty:
    includes = [CHANCE, msg("Variation between the true rates of the areas.")]
    excludes = [UNRECORDED, msg("Any systematic difference between small and large areas.")]
    if choice.from_outside:
        excludes.append(msg("Error in the prior that was given, and the risk that it does not suit these areas."))
    else:
        (excludes if choice.fit else includes).append(
            msg("Uncertainty about the mean of the true rates, and about how much they vary.")
        )
    return Uncertainty(includes=includes, excludes=excludes)
