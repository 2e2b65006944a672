"""From a `beta-binomial` request to its result."""

import numpy as np
import pandas as pd

from underfive.analyses.core import Outcome, Uncertainty, flag_lists
from underfive.analyses.routes.beta_binomial.result import BetaBinomialRequest
from underfive.analyses.routes.beta_binomial.sensitivity import compare, shape_columns
from underfive.analyses.shared.beta_priors import Fit, Prior, smooth
from underfive.analyses.shared.count_tables import (
    KEYS,
    TIME,
    counts_once,
    hidden_domains,
    hidden_totals,
    identity,
    parent_rows,
    rate_rows,
    shown,
)
from underfive.analyses.shared.decisions import decide
from underfive.errors import Notice
from underfive.methods.small_areas.beta_binomial import borrowing, surprise
from underfive.methods.stats.arrays import Bools, Floats, ratio, totals
from underfive.methods.stats.ranks import BetaPosterior
from underfive.vocabulary.flags import meaning

FEW_DEATHS = 10
SURPRISING = 3

FLAGS = ("no_births", "no_prior", "no_peers", "weak_prior", "no_variation", "borrowed_cv")


def run(request: BetaBinomialRequest) -> Outcome:
    data = request.data.fill("sex", request.sex)
    counts_once(*KEYS)(data)
    data.raise_faults()
    choice, births, deaths = request.prior or Prior(), data["births"], np.minimum(data["deaths"], data["births"])
    areas, peers = data.groups(*KEYS), data.groups("parent", "sex", *TIME)
    hidden = hidden_domains(request, data, areas)
    fit = smooth(choice, deaths, births, peers.index)
    doubts = {} if choice.from_outside else _doubts(fit, deaths, births)
    flags = {"no_births": births == 0} | {flag: mask[fit.prior] for flag, mask in doubts.items()}
    estimates = rate_rows(request, areas.keys, fit.smoothed.rates(request.confidence), hidden, flags)
    if choice.from_outside:
        priors = pd.DataFrame(shape_columns(fit.priors, np.array(False)) | {"areas": np.count_nonzero(births)})
    else:
        gone = hidden_totals(request, deaths, hidden, peers.index, peers.keys)
        priors = _learnt_priors(fit, births, peers.keys, doubts, gone)
    posterior = BetaPosterior(fit.smoothed.alpha, fit.smoothed.beta)
    decided = decide(request, estimates, posterior, apart=("sex", "period", "date"))
    parts = shown(hidden, births=births, deaths=deaths, direct=1000 * ratio(deaths, births), weight=fit.smoothed.weight)
    return Outcome(
        estimates=estimates,
        details={
            "prior": priors.to_dict("records")[0] if len(priors) == 1 else None,
            "priors": priors,
            "areas": identity(estimates).assign(**parts),
            "parents": parent_rows(request, data, areas, hidden),
            "decisions": decided.table,
            **compare(request, estimates, peers.index, hidden),
        },
        uncertainty=_uncertainty(choice),
        warnings=_warnings(choice, fit, deaths, births, {flag: mask & ~hidden for flag, mask in flags.items()}),
        options=decided.options,
    )


def _doubts(fit: Fit, deaths: Floats, births: Floats) -> dict[str, Bools]:
    """The flags of each prior that was learnt from the counts."""
    areas = totals(fit.prior, births > 0)
    return {
        "no_prior": areas == 0,
        "no_peers": areas == 1,
        "weak_prior": (areas > 0) & (totals(fit.prior, deaths) < FEW_DEATHS),
        "no_variation": np.isinf(fit.priors.worth),
    }


def _learnt_priors(
    fit: Fit, births: Floats, keys: pd.DataFrame, doubts: dict[str, Bools], hidden: Bools
) -> pd.DataFrame:
    masks = {flag: mask & ~hidden for flag, mask in doubts.items()}
    flags = flag_lists(len(keys), {"suppressed": hidden, **masks, "borrowed_cv": borrowing(births, fit.prior)})
    areas = totals(fit.prior, births > 0).astype(int)
    year = keys["year"].map(int, na_action="ignore").astype(object)
    return keys.assign(year=year, **shape_columns(fit.priors, hidden), areas=areas, flags=flags)


def _warnings(choice: Prior, fit: Fit, deaths: Floats, births: Floats, flags: dict[str, Bools]) -> list[Notice]:
    warnings = [
        Notice(flag, f"For {mask.sum():,} of the {len(mask):,} estimates: {meaning(flag)}")
        for flag, mask in flags.items()
        if flag != "no_births" and mask.any()
    ]
    if choice.from_outside and abs(gap := surprise(deaths, births, fit.priors)) > SURPRISING:
        message = (
            f"These areas have far {'more' if gap > 0 else 'fewer'} deaths than a prior with the mean "
            f"{1000 * fit.priors.mean[0]:.3g} per 1,000 allows, so small areas are drawn towards the wrong level. "
            "Check that it is for the same indicator and that reference rates are per 1,000, or use the default prior."
        )
        warnings.append(Notice("prior_conflict", message))
    if choice.fit and not choice.from_outside:
        message = (
            "The fitted prior is taken as exact, so intervals are too narrow unless areas and deaths are many. "
            "Leave out `prior` for intervals that hold."
        )
        warnings.append(Notice("plug_in_intervals", message))
    return warnings


def _uncertainty(choice: Prior) -> Uncertainty:
    includes = ["Chance in each area's deaths.", "Variation between the areas' true rates."]
    excludes = ["Births and deaths that were missed or misplaced.", "Any way in which small areas differ from large."]
    if choice.from_outside:
        excludes.append("Whether the prior suits these areas, and any error in it.")
    else:
        (excludes if choice.fit else includes).append("Uncertainty about the prior's mean and spread.")
    return Uncertainty(includes=includes, excludes=excludes)
