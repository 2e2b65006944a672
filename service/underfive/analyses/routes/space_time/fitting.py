"""Fitting the request's models, within the limits on their size, and choosing among them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from underfive import progress
from underfive.analyses.routes.space_time.preparation import Prepared
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.errors import InvalidInput, Notice
from underfive.methods.space_time.design import Model
from underfive.methods.space_time.effects import Deaths
from underfive.methods.space_time.fit import Fit, Posed, fit_model, pose
from underfive.methods.space_time.observations import Evidence
from underfive.methods.space_time.posterior import posterior_of
from underfive.methods.stats.arrays import Ints
from underfive.vocabulary.messages import msg

MOST_ARITHMETIC = 2.5e10  # in one step of a fit, as `workload` counts it: a few seconds
MOST_CELLS = 1.2e7  # which keeps a fit to about 2 GB
DEATHS_TOLERANCE = 0.05  # the share by which fitted and observed deaths may differ
WEIGHTED_TOLERANCE = 0.03  # the same, over all sources, for a fit that follows `se`
_FITTING = 0.7  # the share of a run's progress that the fits take


@dataclass(frozen=True)
class Choice:
    fit: Fit
    tables: dict[str, pd.DataFrame]  # `models` and `model_series`
    warnings: list[Notice]


def choose_model(request: SpaceTimeRequest, prepared: Prepared) -> Choice:
    """Fit each model and keep the one with the lowest DIC.

    A fit to the rows' own logits overstates mortality where deaths are few. If it does, the rows are fitted as counts.
    """
    years, correlated = prepared.years, request.correlated
    base = Model("smooth", years.first, years.last, correlated, request.hyperprior == "loggamma", weighted=correlated)
    if not request.census_level:
        base = base.like_real_trends(prepared.years_of_data.last - prepared.years_of_data.first + 1)
    rows = prepared.fitted_rows
    may_refit = bool(((rows["exposure"] > 0) & ~rows["counted"]).any())
    choice = _best(request, prepared, base, (0, _FITTING))
    deaths = _deaths(prepared, choice.fit, np.zeros(len(rows), np.intp))
    if may_refit and deaths.part(WEIGHTED_TOLERANCE if correlated else DEATHS_TOLERANCE)[0]:
        ratio = deaths.fitted[0] / max(deaths.observed[0], 1)
        if request.replicates:
            message = msg(
                "The rows have too few deaths for `replicates`: that fit would give {ratio:.2f} times the observed "
                "deaths. Drop `replicates`, so that the rows can be fitted as counts.",
                ratio=ratio,
            )
            raise InvalidInput.of("too_few_deaths", message, field="replicates")
        choice = _best(request, prepared.as_counts(), replace(base, weighted=True), (_FITTING, _FITTING))
        message = msg(
            "A fit to the rates themselves gave {ratio:.2f} times the observed deaths, as happens where deaths are "
            "few. The rows were fitted as counts of deaths instead, each weighted by its births.",
            ratio=ratio,
        )
        choice.warnings.append(Notice("fitted_as_counts", message))
    return replace(choice, warnings=choice.warnings + _warnings(choice.fit) + _deaths_warnings(prepared, choice.fit))


def _best(request: SpaceTimeRequest, prepared: Prepared, base: Model, shares: tuple[float, float]) -> Choice:
    """`shares` are the run's progress before and after. Counts get their working values from `smooth`."""
    evidence, names = prepared.evidence, list(dict.fromkeys(request.models))
    counts = bool(prepared.fitted_rows["counted"].any())
    stages = {name: _checked(replace(base, name=name), evidence) for name in ["smooth"] * counts + names}
    best, rows, series = None, {}, []
    for done, (name, posed) in enumerate(stages.items()):
        bounds = np.interp([done, done + 1], [0, len(stages)], shares)
        fit = _fitted(pose(posed.model, evidence) if counts and done else posed, *bounds)
        evidence = fit.as_normal() if counts and not done else evidence
        if name in names:
            rows[name] = (name, fit.dic, fit.trial.parameters, fit.converged)
            series += [_series(request, prepared, fit)] if request.model_series else []
            best = fit if best is None or fit.dic < best.dic else best
    assert best is not None
    table = pd.DataFrame([rows[name] for name in names], columns=["model", "dic", "effective_parameters", "converged"])
    table["selected"] = table["model"] == best.model.name
    return Choice(best, {"models": table, "model_series": pd.concat(series) if series else pd.DataFrame()}, [])


def _fitted(posed: Posed, start: float, end: float) -> Fit:
    phase = msg("Fitting {model}", model=posed.model.name)
    try:
        return fit_model(posed, lambda share: progress.report(start + (end - start) * share, phase))
    except np.linalg.LinAlgError:
        message = msg(
            "The model cannot be fitted, because some rows claim far more precision than the rest. Check `se` and "
            "`births`."
        )
        raise InvalidInput.of("singular_model", message, field="data") from None


def _series(request: SpaceTimeRequest, prepared: Prepared, fit: Fit) -> pd.DataFrame:
    rates = posterior_of(fit).summary(request.z, prepared.place)
    area, year = np.indices(rates.value.shape).reshape(2, -1)
    columns = {name: getattr(rates, name).ravel() for name in ("value", "lower", "upper")}
    return prepared.areas.frame().iloc[area].assign(model=fit.model.name, year=fit.model.first + year, **columns)


def _checked(model: Model, evidence: Evidence) -> Posed:
    if model.name.startswith("spline") and model.first == model.last:
        message = msg(
            "The model {model} needs more than one year. Widen `years`, or choose another model.", model=model.name
        )
        raise InvalidInput.of("too_few_years", message, field="years")
    posed, rows = pose(model, evidence), len(evidence.data) + len(evidence.regions.data)
    if rows <= posed.design.layout.fixed_columns:
        message = msg(
            "The data give too few rates for a yearly series. They give {rows}, and the model {model} needs more than "
            "{effects}. Add areas, years or sources, or use the method for direct rates or for birth histories.",
            model=model.name,
            effects=posed.design.layout.fixed_columns,
            rows=rows,
        )
        raise InvalidInput.of("too_few_observations", message, field="data")
    arithmetic, cells = posed.workload
    if (excess := max(arithmetic / MOST_ARITHMETIC, cells / MOST_CELLS)) > 1:
        message = msg(
            "The model {model} on this map is {excess:.2g} times the largest fit allowed. Use a simpler model, fewer "
            "sources or fewer areas. Check also that `neighbours` lists only areas that share a border.",
            model=model.name,
            excess=excess,
        )
        raise InvalidInput.of("limit_exceeded", message, field="models")
    return posed


def _warnings(fit: Fit) -> list[Notice]:
    warnings = []
    if not fit.converged:
        message = msg("The fit of the model did not converge. Compare the result with that of a simpler model.")
        warnings.append(Notice("not_converged", message))
    if not (fit.model.smooth and fit.model.correlated):
        message = msg(
            "The intervals of this model are probably too narrow, because the errors of one source are usually alike "
            "in neighbouring years. Prefer the model `smooth` with correlated residuals."
        )
        warnings.append(Notice("intervals_may_be_narrow", message))
    return warnings


def _deaths(prepared: Prepared, fit: Fit, group: Ints) -> Deaths:
    rows = prepared.fitted_rows
    births, observed = (rows["exposure"] / rows["copies"]).to_numpy(float), rows["value"].to_numpy(float) / 1000
    return Deaths.by_group(group, births, observed, special.expit(fit.fitted()))


def _deaths_warnings(prepared: Prepared, fit: Fit) -> list[Notice]:
    names = prepared.roles.names
    deaths = _deaths(prepared, fit, names.get_indexer(prepared.fitted_rows["source"]))
    return [
        Notice(
            "deaths_not_reproduced",
            msg(
                "The model does not reproduce {source}. Even after allowing for its bias, it expects {fitted:,.0f} "
                "deaths there, and the rows stand for {observed:,.0f}. Check that source for wrong rates, dates or "
                "standard errors.",
                source=names[at],
                fitted=deaths.fitted[at],
                observed=deaths.observed[at],
            ),
        )
        for at in np.flatnonzero(deaths.part(DEATHS_TOLERANCE))
    ]
