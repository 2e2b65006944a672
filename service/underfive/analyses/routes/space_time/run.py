"""The steps of `space-time`, from the request's rows to its result."""

import numpy as np

from underfive import progress
from underfive.analyses.core import Outcome
from underfive.analyses.routes.space_time import diagnostics, source_tables
from underfive.analyses.routes.space_time.fitting import choose_model
from underfive.analyses.routes.space_time.observations import gather
from underfive.analyses.routes.space_time.preparation import Prepared, prepare
from underfive.analyses.routes.space_time.replicates import check_replicates, replicate_batches
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.analyses.shared.series import map_tables
from underfive.analyses.shared.series.calendar import Calendar, Subjects
from underfive.analyses.shared.series.official import adjustment
from underfive.analyses.shared.series.tables import series_tables
from underfive.methods.space_time.posterior import posterior_of
from underfive.methods.space_time.summaries import draw_count
from underfive.methods.stats.arrays import Bools, Ints
from underfive.vocabulary.messages import msg


def run(request: SpaceTimeRequest) -> Outcome:
    progress.report(0, msg("Reading the sources"))
    gathered = gather(request)
    prepared = prepare(request, gathered.rows, gathered.indicator)
    areas, graph = prepared.areas, prepared.on_map.graph
    calendar = Calendar.of(prepared.years, prepared.years_of_data, request.declines)
    warnings = gathered.warnings + prepared.warnings
    if request.replicates:
        warnings += check_replicates(request, prepared, len(areas) * len(calendar.years))

    choice = choose_model(request, prepared)
    fit, generator = choice.fit, request.generator()
    replicates = replicate_batches(prepared, request.replicates, generator) if request.replicates else None
    posterior = posterior_of(fit, replicates)
    draws = posterior.draws(
        generator,
        draw_count(len(areas), len(calendar.years)),
        prepared.place,
        lambda share: progress.report(0.8 + 0.1 * share, msg("Drawing")),
    )
    official = adjustment(prepared.official, areas, prepared.weights, calendar, draws, generator)
    rates = official.applied(draws)

    observations = np.bincount(prepared.fitted_rows.query("~regional")["position"], minlength=len(areas))
    flags = map_tables.map_flags(graph, observations) | _area_flags(prepared, observations)
    subjects = Subjects(areas.frame().assign(sex=gathered.sex), flags)
    exact = None if official.scalings else posterior.summary(request.z, prepared.place)
    series = series_tables(
        request, calendar, subjects, gathered.indicator, rates, prepared.weights, exact, prepared.births
    )
    sources = source_tables.describe_sources(request, prepared, fit, calendar, draws, rates)
    return Outcome(
        estimates=series.estimates,
        details=series.details
        | map_tables.map_tables(areas, graph, observations)
        | diagnostics.tables(prepared, fit)
        | choice.tables
        | sources.tables,
        uncertainty=diagnostics.uncertainty(fit, request.replicates, bool(official.scalings)),
        warnings=[
            *sources.warnings,
            *choice.warnings,
            *warnings,
            *official.warnings,
            *map_tables.map_warnings(areas, graph, flags),
        ],
        options=series.options
        | {
            "sources": [source.model_dump() | {"result": source.result.id} for source in request.sources],
            "indicator": gathered.indicator,
            "sex": gathered.sex,
            "years": prepared.years.model_dump(),
            "level": "census" if request.census_level else "all",
            "residuals": "correlated" if request.correlated else "independent",
            "covariates": prepared.covariates.used,
            "area_property": prepared.on_map.area_property,
        },
    )


def _area_flags(prepared: Prepared, observations: Ints) -> dict[str, Bools]:
    rows, every = prepared.fitted_rows.query("~regional"), np.arange(len(observations))
    with_level = rows["position"][~rows["source"].isin(prepared.roles.named("incomplete"))]
    return {
        "inherited_data": np.isin(every, rows["position"][rows["copies"] > 1]),
        "recorded_only": np.full(len(every), prepared.roles.recorded_only),
        "borrowed_level": (observations > 0) & ~np.isin(every, with_level) & (len(every) > 1),
        "missing_covariates": prepared.covariates.missing,
    }
