"""The steps of `fay-herriot`, from checked tables to a result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.core import Outcome, Uncertainty, blank, estimate_rows, warn_areas
from underfive.analyses.core.plausibility import with_direct_rates
from underfive.analyses.routes.fay_herriot.request import FayHerriotRequest
from underfive.analyses.shared.covariates import Design, build_design, read_covariate
from underfive.analyses.shared.decisions import decide
from underfive.analyses.shared.given_estimates import described, find_areas, of_one_indicator, proportion_warnings
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.small_areas.fay_herriot import (
    FayHerriot,
    fay_herriot,
    implied_births,
    informative,
    pooled_design_effect,
)
from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.tables.schema.table import Table
from underfive.vocabulary.flags import meaning
from underfive.vocabulary.messages import msg

_TOO_PRECISE = 0.002  # a relative standard error that would need 250,000 deaths in every area
_NOISY = 1 / 3  # a relative standard error; beyond it an area has fewer than about nine deaths

UNCERTAINTY = Uncertainty(
    includes=[
        msg("Sampling error in the direct estimates."),
        msg("Variation of the true rates around the regression."),
        msg("Error in the fitted coefficients and in the variance between areas."),
    ],
    excludes=[
        msg("Bias in the survey."),
        msg("Errors in the covariates, or in the standard errors that were given."),
        msg("A model that does not suit the data."),
    ],
)


@dataclass(frozen=True)
class _AmongAll:
    """The posterior of the areas that the model serves, with NaN for the others."""

    fit: FayHerriot
    served: Bools

    def expand(self, values: Floats) -> Floats:
        everywhere = np.full((*values.shape[:-1], len(self.served)), np.nan)
        everywhere[..., self.served] = values
        return everywhere

    def draw(self, generator: np.random.Generator, count: int, place: Ints) -> Floats:
        return self.expand(self.fit.posterior.draw(generator, count, place[self.served]))

    def exceeds(self, target: Floats) -> Floats:
        return self.expand(self.fit.posterior.exceeds(target[self.served]))


def run(request: FayHerriotRequest) -> Outcome:
    data, indicator = of_one_indicator(request.data, request.indicator)
    _refuse_impossible(data, request.transform)
    keys, row = _all_areas(data, request.auxiliary)
    direct, se, births = (
        np.append(data.get(name, np.nan), np.full(len(keys) - len(data), np.nan)) for name in ("value", "se", "births")
    )
    sampled = informative(direct, se, births, request.transform)
    covariates = _covariates(request, keys, row)
    design = build_design(covariates, sampled)
    served = design.served
    fit = fay_herriot(direct[served], se[served], births[served], design.matrix, request.transform)
    areas = _AmongAll(fit, served)

    value, (lower, upper) = areas.expand(fit.value), map(areas.expand, fit.limits(request.confidence))
    floor = -np.inf if (direct < 0).any() else 0
    flags = {
        "unsampled": ~sampled & served,
        "direct_not_used": ~sampled & served & ~np.isnan(direct) & np.isnan(births),
        "impossible_rate": value < floor,
        **design.flags,
    }
    estimates = estimate_rows(
        keys, indicator, value, se=areas.expand(fit.se), lower=np.maximum(lower, floor), upper=upper, flags=flags
    )
    estimates = blank(estimates, value < floor, ["value", "se", "lower", "upper"])
    decided = decide(request, estimates, areas, apart=("indicator",))
    components = keys[["area", "parent"]].assign(
        direct=direct,
        direct_se=se,
        births=births,
        synthetic=areas.expand(fit.synthetic),
        weight=areas.expand(fit.direct_weight),
    )
    return Outcome(
        estimates=with_direct_rates(estimates, direct, implied_births(direct, se, births)),
        details={
            "between_area_variance": float(fit.regression.between),
            "design_effect": pooled_design_effect(direct[served], se[served], births[served])
            if data.has("births")
            else None,
            "coefficients": _coefficients(fit, design),
            "components": components,
            "decisions": decided.table,
        },
        warnings=_unit_warnings(request, direct, se, indicator) + _warnings(request, fit, components, flags),
        uncertainty=UNCERTAINTY,
        options=decided.options | {"indicator": indicator, "covariates": [column.name for column in covariates]},
    )


def _refuse_impossible(data: Table, transform: str) -> None:
    value = data["value"]
    must_be_rate = (transform != "none") | ~np.isnan(data.get("births", np.nan))
    message = msg(
        "The value must be a rate per 1,000, from 0 to 1,000. For values on another scale, set transform to none and "
        "leave out births."
    )
    data.refuse(must_be_rate & ((value < 0) | (value > 1000)), "out_of_range", "value", message)
    message = msg("The rate is above 0, but there are no births. Correct the births, or leave them blank.")
    data.refuse((value > 0) & (data.get("births", np.nan) == 0), "impossible_count", "births", message)
    data.raise_faults()


def _all_areas(data: Table, auxiliary: Table | None) -> tuple[pd.DataFrame, Ints]:
    """The areas of `data`, then those that only `auxiliary` has; and each one's row in `auxiliary`, or -1."""
    keys = described(data)
    if auxiliary is None:
        return keys, np.full(len(keys), -1)
    row = find_areas(data, auxiliary)
    further = np.setdiff1d(np.arange(len(auxiliary)), row)
    common = {name: keys[name].iat[0] for name in ("sex", "period", "date") if keys[name].nunique(dropna=False) == 1}
    keys = pd.concat([keys, described(auxiliary.take(further)).assign(**common)], ignore_index=True)
    row = np.append(row, further)
    if not data.has("parent"):
        keys["parent"] = np.append(auxiliary["parent"], [None])[row]
    return keys, row


def _covariates(request: FayHerriotRequest, keys: pd.DataFrame, row: Ints) -> list[pd.Series]:
    auxiliary = request.auxiliary
    names = list(auxiliary.extras if auxiliary else ()) if request.covariates is None else request.covariates
    if unknown := [name for name in request.categorical if name not in names]:
        message = msg(
            "These names in categorical are not among the covariates: {names}. Correct them, or add them to "
            "covariates.",
            names=listing(unknown),
        )
        raise InvalidInput.of("invalid_option", message, field="categorical")
    columns = []
    for name in dict.fromkeys(names):
        if name == "parent" and keys["parent"].notna().any():
            columns.append(keys["parent"].astype(object))
        elif auxiliary is None:
            message = msg(
                "The covariate {name!r} was asked for, but there is no table of covariates. Add the table auxiliary, "
                "with a row for each area.",
                name=name,
            )
            raise InvalidInput.of("missing_option", message, field="auxiliary")
        else:
            columns.append(read_covariate(auxiliary, name, row, name in request.categorical))
    return columns


def _coefficients(fit: FayHerriot, design: Design) -> pd.DataFrame:
    value, se = fit.regression.transformed(design.to_user_units)
    return pd.DataFrame({"name": design.names, "value": value, "se": se})


def _unit_warnings(request: FayHerriotRequest, direct: Floats, se: Floats, indicator: str) -> list[Notice]:
    """A warning if the values, or only their errors, seem to be proportions."""
    given = (direct > 0) & (se > 0)
    if request.transform != "none" and given.any() and (se[given] < _TOO_PRECISE * direct[given]).all():
        message = msg(
            "The standard errors are far smaller than any survey gives, so the rates are hardly smoothed and their "
            "intervals are too narrow. Standard errors must be per 1,000, like the rates. Multiply those of "
            "proportions by 1,000."
        )
        return [Notice("looks_like_proportions", message)]
    return proportion_warnings("data", direct, indicator)


def _warnings(
    request: FayHerriotRequest, fit: FayHerriot, components: pd.DataFrame, flags: dict[str, Bools]
) -> list[Notice]:
    warnings = []
    for flag in ("no_covariates", "unseen_category", "direct_not_used"):
        warnings += warn_areas(flag, components["area"], flags[flag], meaning(flag))
    as_given = components[components["births"].isna() & components["direct"].notna()]
    noisy = as_given["direct_se"] >= _NOISY * as_given["direct"]
    if request.transform != "none" and noisy.sum() > len(as_given) / 3:
        message = msg(
            "Many of the direct estimates ({count:,} of {total:,}) rest on few deaths. Without their numbers of "
            "births, the model gives rates that are too high. Add the column births.",
            count=noisy.sum(),
            total=len(as_given),
        )
        warnings.append(Notice("births_needed", message))
    if fit.regression.between == 0:
        message = msg(
            "The model finds no variation between areas beyond what the covariates explain, so every estimate is the "
            "predicted rate. Use the intervals and not the standard errors, because only the intervals allow for "
            "variation that the data are too few to show."
        )
        warnings.append(Notice("no_between_area_variance", message))
    if not fit.converged:
        message = msg(
            "The model did not converge, which can happen when there are very few deaths. Use fewer covariates or "
            "larger areas."
        )
        warnings.append(Notice("not_converged", message))
    return warnings
