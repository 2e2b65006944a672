"""The result's account of its fit: the data as used, the effects and variances, and what the intervals stand for."""

from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.core import Uncertainty, by_area, flag_lists
from underfive.analyses.routes.space_time.preparation import Prepared
from underfive.methods.space_time import effects
from underfive.methods.space_time.biases import series_term
from underfive.methods.space_time.fit import Fit
from underfive.methods.space_time.posterior import per_thousand
from underfive.methods.space_time.source_errors import RECORDS
from underfive.vocabulary.messages import msg


def tables(prepared: Prepared, fit: Fit) -> dict[str, Any]:
    rows = prepared.rows.assign(fitted=pd.Series(per_thousand(fit.fitted()), prepared.fitted_rows.index)).sort_index()
    flags = {
        "zero_rate": rows["value"].isin([0, 1000]),
        "inherited_data": rows["copies"] > 1,
        "left_out": ~rows["used"],
    }
    observations = rows[["parent", "area", "source", "source_type", "date", "value", "se", "span", "fitted"]]
    counted = rows["source_type"].isin(RECORDS) & (rows["copies"] == 1)
    deaths = (rows["value"] * rows["births"] / 1000).round(6).where(counted)
    observations = observations.assign(deaths=deaths, flags=flag_lists(len(rows), flags))
    bias, slopes = effects.survey_bias(fit), effects.covariate_slopes(fit)
    correlations = np.pad(fit.correlations, (fit.trial.random, 0), constant_values=np.nan)
    return {
        "survey_bias": bias and {"value": float(bias.value[0]), "se": float(bias.se[0])},
        "components": pd.DataFrame(
            {"component": fit.design.layout.names, "sd": np.sqrt(fit.variances), "correlation": correlations}
        ),
        "coefficients": prepared.covariates.table(slopes.value, slopes.se),
        "effects": _effects(prepared, fit),
        "observations": observations[~rows["regional"]],
        "parent_observations": observations[rows["regional"]],
    }


def _effects(prepared: Prepared, fit: Fit) -> pd.DataFrame:
    """The columns that a reader can interpret: not the curves of `smooth`, nor the drifts."""
    (whole, spatial), keys, place = effects.area_effects(fit), prepared.areas.frame(), prepared.place
    terms = fit.design.layout.local.term
    shown: dict[str, tuple[str, str | None]] = {
        term: (term, None) for term in fit.design.layout.spatial.term if term != "curves"
    }
    shown["survey bias by area"] = "survey bias", None
    shown |= {series_term("offset", at): ("source bias", name) for at, name in enumerate(prepared.roles.names)}
    return by_area(
        [
            keys.assign(
                effect=shown[term][0],
                source=shown[term][1],
                value=whole.value[place, at],
                se=whole.se[place, at],
                spatial=spatial[place, at],
                unstructured=(whole.value - spatial)[place, at],
            )
            for at, term in enumerate(terms)
            if term in shown
        ]
    )


def uncertainty(fit: Fit, replicates: int, official: bool) -> Uncertainty:
    names, roles = fit.design.layout.names, {source.role for source in fit.posed.evidence.sources}
    priors = official or "as_given" not in roles
    errors = {
        msg("The error of each observation, and what smoothing over areas and years leaves unknown."): True,
        msg("Errors that are alike in neighbouring years of one source."): fit.model.correlated or replicates > 0,
        msg("The bias of a source within one area."): priors or any(name.endswith("series offset") for name in names),
        msg("Uncertainty in the variances of the model."): fit.model.smooth,
        msg("The blurring of sudden changes by sources that average over several years."): bool(
            (fit.design.lines.span > 1).any()
        ),
        msg("A sudden change in a single area."): False,
    }
    if official:
        errors[msg("The stated error of the official series, which sets the level.")] = True
    elif "complete" in roles:
        errors[msg("Deaths that a register misses although it was declared complete.")] = False
    elif priors:
        errors[msg("Biases in the level and the trend of each source, as large as is usual for its type.")] = True
    else:
        errors |= {
            msg(
                "An error in the level of a source that all areas share, as far as sources of one type disagree."
            ): "source offset" in names,
            msg("An error in the trend of a source that all areas share, as far as sources disagree."): "source drift"
            in names,
            msg(
                "An error that all sources share, such as unreported deaths or the error of one indirect method."
            ): False,
        }
    if fit.design.survey_bias is not None:
        errors[
            msg("A bias that the censuses and registers share. They set the level, and surveys do not correct it.")
        ] = False
    if replicates:
        errors[
            msg(
                "The spread of {count:,} replicates of the data, each fitted with the same variances.", count=replicates
            )
        ] = True
    return Uncertainty(
        includes=[error for error, included in errors.items() if included],
        excludes=[error for error, included in errors.items() if not included],
    )
