"""`space-time`: one yearly series for each area, from sources that disagree."""

from underfive import progress
from underfive.analyses.core import Method, Outcome, PassesOn
from underfive.analyses.routes.space_time import diagnostics, series
from underfive.analyses.routes.space_time.areas import Areas, read_map
from underfive.analyses.routes.space_time.fitting import choose_model
from underfive.analyses.routes.space_time.observations import gather
from underfive.analyses.routes.space_time.preparation import check_replicates, prepare, replicate_batches
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.analyses.routes.space_time.result import FLAGS, SpaceTimeDetails
from underfive.analyses.routes.space_time.splits import shared_out
from underfive.methods.space_time.posterior import posterior_of
from underfive.methods.stats.ranks import DRAWS
from underfive.vocabulary.messages import msg


def run(request: SpaceTimeRequest) -> Outcome:
    progress.report(0, msg("Reading the sources"))
    rows, sex, repeated = gather(request)
    rows, warnings = shared_out(rows, request.splits)
    areas = Areas()
    area = areas.positions(rows["parent"].to_numpy(), rows["area"].to_numpy(), "sources" if request.sources else "data")
    on_map = read_map(request, areas)
    graph, prepared = on_map.graph, prepare(request, rows, area)
    calendar = series.Calendar.of(prepared.years, prepared.years_of_data, request.declines)
    warnings += repeated
    warnings += prepared.warnings + on_map.warnings + diagnostics.level_warnings(request, prepared)
    if request.replicates:
        warnings += check_replicates(request, prepared, len(areas) * len(calendar.years))

    choice = choose_model(request, prepared, graph)
    fit, generator = choice.fit, request.generator()
    posterior = posterior_of(
        fit, replicate_batches(prepared, request.replicates, generator) if request.replicates else None
    )
    draws = posterior.draws(generator, DRAWS, lambda share: progress.report(0.8 + 0.1 * share, msg("Drawing")))

    keys, flags = areas.frame(), diagnostics.area_flags(prepared, graph)
    subjects = series.Subjects(keys.assign(sex=sex), flags)
    estimates = series.area_estimates(request, calendar, subjects, posterior)
    decided = series.decisions(request, calendar, estimates, posterior, draws)
    details = {
        "models": choice.table,
        "declines": series.declines(request, calendar, subjects, draws),
        "decisions": decided.table,
        "inequality": series.inequality(request, calendar, draws),
    }
    if on_map.weight is not None:
        details |= series.parent_tables(request, calendar, subjects.keys, on_map.weight, draws)
    return Outcome(
        estimates=estimates,
        details=details | diagnostics.tables(keys, graph, prepared, fit),
        uncertainty=diagnostics.uncertainty(fit, request.replicates),
        warnings=warnings + diagnostics.map_warnings(areas, graph, flags) + choice.warnings,
        options=decided.options
        | {
            "sources": [source.model_dump() | {"result": source.result.id} for source in request.sources],
            "sex": sex,
            "years": prepared.years.model_dump(),
            "residuals": "correlated" if request.correlated else "independent",
            "declines": [span.model_dump() for span in calendar.declines],
            "area_property": on_map.area_property,
        },
    )


METHOD = Method(
    name="space-time",
    revision=2,
    title=msg("One series for each area, from all sources"),
    use=(
        msg(
            "Use it when several censuses, surveys or registers give dated estimates for the same areas. It smooths "
            "them over neighbouring areas and over time into one yearly series for each area. It gives intervals, "
            "declines, ranks, the probability of meeting a target and the inequality between areas."
        )
    ),
    assumptions=[
        msg(
            "Neighbouring areas tend to have similar levels and trends, and each area departs smoothly from the "
            "national trend."
        ),
        msg(
            "Censuses and registers are right on average. Surveys may be biased, and their bias is left out of the "
            "estimates."
        ),
        msg("Errors are normal on the logit scale, and the errors of different sources are independent."),
        msg("Each observation describes its date, even where its source averages over several years."),
    ],
    references=[
        "Dwyer-Lindgren (2012), Small Area Estimation of Under-5 Mortality in Zambia, University of "
        "Washington, chapter 3.",
        "Knorr-Held (2000), Bayesian modelling of inseparable space-time variation in disease risk, "
        "Statistics in Medicine 19.",
    ],
    request=SpaceTimeRequest,
    details=SpaceTimeDetails,
    run=run,
    examples={"space-time": "Twelve simulated districts, seen by two censuses and a survey."},
    flags=FLAGS,
    passes_on=PassesOn(smoothed=True, rests_on=("data", "sources")),
)
