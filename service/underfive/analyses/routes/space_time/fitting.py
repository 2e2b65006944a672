"""Fitting the request's models, within the limits on their size, and choosing among them."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.routes.space_time.preparation import Prepared
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.errors import InvalidInput, Notice
from underfive.methods.space_time.design import Model
from underfive.methods.space_time.fit import Fit, fit_model, pose, workload
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.logits import linearised
from underfive.methods.space_time.observations import Observations
from underfive.methods.space_time.system import Problem
from underfive.vocabulary.messages import msg

MOST_ARITHMETIC = 2.5e10  # in one step of a fit, as `workload` counts it: a few seconds
MOST_CELLS = 1.2e7  # which keeps a fit to about 2 GB
_NOTABLE_BIAS = 0.05  # on the logit scale
_FITTING = 0.7  # the share of a run's progress that the fits take


@dataclass(frozen=True)
class Choice:
    fit: Fit
    table: pd.DataFrame  # for `details.models`
    warnings: list[Notice]


def choose_model(request: SpaceTimeRequest, prepared: Prepared, graph: Graph) -> Choice:
    """Fit each model and keep the one with the lowest DIC."""
    data, years, loggamma = prepared.data, prepared.years, request.hyperprior == "loggamma"
    models = [
        Model(name, years.first, years.last, request.correlated, loggamma) for name in dict.fromkeys(request.models)
    ]
    counts = bool(prepared.counted.any())
    needed = dict.fromkeys(models + [Model("smooth", years.first, years.last)] * counts)
    problems = {model: _checked_problem(model, data, graph) for model in needed}
    stages = len(models) + 3 * counts

    def report(before: int, length: int, phase: str, share: float) -> None:
        progress.report(_FITTING * (before + length * share) / stages, phase)

    best, rows = None, []
    try:
        if counts:
            births = np.where(prepared.counted, prepared.exposure, np.nan)
            data = linearised(data, prepared.proportion, births, graph, partial(report, 0, 3, msg("Weighing counts")))
        for before, model in enumerate(models, stages - len(models)):
            fit = fit_model(
                pose(model, data, graph) if counts else problems[model],
                partial(report, before, 1, msg("Fitting {model}", model=model.name)),
            )
            rows.append((model.name, fit.dic, fit.trial.parameters, fit.converged))
            best = fit if best is None or fit.dic < best.dic else best
    except np.linalg.LinAlgError:
        message = msg(
            "The model cannot be fitted, because some rows claim far more precision than the rest. Check `se` and "
            "`births`."
        )
        raise InvalidInput.of("singular_model", message, field="data") from None
    assert best is not None
    table = pd.DataFrame(rows, columns=["model", "dic", "effective_parameters", "converged"])
    return Choice(best, table.assign(selected=table["model"] == best.model.name), _warnings(best))


def _checked_problem(model: Model, data: Observations, graph: Graph) -> Problem:
    if model.name.startswith("spline") and model.first == model.last:
        message = msg(
            "The model {model} needs more than one year. Widen `years`, or choose another model.", model=model.name
        )
        raise InvalidInput.of("too_few_years", message, field="years")
    problem = pose(model, data, graph)
    if len(data) <= problem.design.fixed_columns:
        message = msg(
            "The model {model} has {effects} fixed effects and only {rows} usable rows, which leaves none to measure "
            "error by. Add areas, years or sources.",
            model=model.name,
            effects=problem.design.fixed_columns,
            rows=len(data),
        )
        raise InvalidInput.of("too_few_observations", message, field="data")
    arithmetic, cells = workload(problem)
    if (excess := max(arithmetic / MOST_ARITHMETIC, cells / MOST_CELLS)) > 1:
        message = msg(
            "The model {model} on this map is {excess:.2g} times the largest fit allowed. Use a simpler model, fewer "
            "sources or fewer areas. Check also that `neighbours` lists only areas that share a border.",
            model=model.name,
            excess=excess,
        )
        raise InvalidInput.of("limit_exceeded", message, field="models")
    return problem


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
    bias, se = fit.survey_bias()
    if abs(bias) > max(2 * se, _NOTABLE_BIAS):
        message = msg(
            "The surveys differ from the other sources by about {gap:+.0%}. The estimates follow the other sources, "
            "and the intervals leave this difference out.",
            gap=np.expm1(bias),
        )
        warnings.append(Notice("sources_disagree", message))
    if not fit.data.sources_meet:
        message = msg(
            "No area has more than one source, so the bias of a source in an area cannot be told from the true level "
            "of that area. The intervals leave that bias out and are too narrow. Add a second source if you can."
        )
        warnings.append(Notice("single_source", message))
    return warnings
