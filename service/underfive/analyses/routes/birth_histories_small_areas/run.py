"""The steps of `birth-histories/small-areas`, from a table of births to its result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.core import Outcome
from underfive.analyses.routes.birth_histories_small_areas import diagnostics, official, populations
from underfive.analyses.routes.birth_histories_small_areas.placing import place
from underfive.analyses.routes.birth_histories_small_areas.regions import compare_regions
from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.analyses.routes.birth_histories_small_areas.sample import Sampled, sample_of
from underfive.analyses.routes.birth_histories_small_areas.validation import cross_validation
from underfive.analyses.shared.decisions import targets_of
from underfive.analyses.shared.histories.design import cluster_warnings
from underfive.analyses.shared.histories.reading import Histories, read_histories, truncation_warnings
from underfive.analyses.shared.histories.reporting import survey_checks
from underfive.analyses.shared.series import map_tables
from underfive.analyses.shared.series.births import Births
from underfive.analyses.shared.series.calendar import Calendar, Subjects
from underfive.analyses.shared.series.covariates import read_covariates
from underfive.analyses.shared.series.request import YearSpan
from underfive.analyses.shared.series.tables import SeriesTables, series_tables
from underfive.errors import Notice
from underfive.methods.birth_histories.complete import YOUNG_MOTHERS_YEARS, middle_of
from underfive.methods.cluster_model import checks
from underfive.methods.cluster_model.design import lay_out
from underfive.methods.cluster_model.fit import fit_clusters
from underfive.methods.cluster_model.hazards import Hazards
from underfive.methods.space_time.summaries import Rates, Summary
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg

DRAWS = 1000  # which leaves about 2% of chance in the width of an interval


def run(request: SmallAreasRequest) -> Outcome:
    progress.report(0, msg("Reading the sources"))
    histories = read_histories(request.data, request)
    placed = place(request, histories)
    areas, graph, sample = placed.areas, placed.on_map.graph, sample_of(request, histories, placed)
    covariates = read_covariates(request, areas)
    urban, urban_warnings = populations.urban_shares(request, areas, sample)
    births, births_warnings = populations.births_of(placed, sample)
    calendar, well_seen = _calendar(request, histories, sample, len(areas))

    design = lay_out(sample.clusters, calendar.years, covariates.matrix[sample.order], request.source_prior("survey"))
    renumbered = graph.renumbered(sample.place)
    fit = fit_clusters(design, sample.clusters, renumbered, lambda done: progress.report(done / 2, msg("Fitting")))
    details = {"cross_validation": cross_validation(request, fit, renumbered)} if request.cross_validation else {}
    progress.report(0.5, msg("Drawing"))
    generator = request.generator()
    hazards = Hazards.of(fit, urban.draws(generator, DRAWS), sample.place, generator)
    unscaled = hazards.indicators()
    rates, is_scaled, official_warnings = official.scaled(
        request.parent_data, areas, births, calendar, unscaled, generator
    )

    observations = sample.by_area(np.ones(len(sample.clusters))).astype(np.intp)
    flags = map_tables.map_flags(graph, observations) | {"missing_covariates": covariates.missing}
    series = _series(request, calendar, Subjects(areas.frame().assign(sex="both"), flags), rates, births)
    early = (series.estimates["year"] < well_seen) & ~series.estimates["year"].isin(calendar.years[calendar.projected])
    series.estimates.loc[early, "flags"] = series.estimates["flags"][early].map(
        lambda own: (*own, "young_mothers_only")
    )

    regions, region_warnings = compare_regions(request, histories, areas, sample, births, design, hazards)
    surveys, reporting_warnings = survey_checks(histories)
    biases = checks.survey_biases(fit)
    if is_scaled:
        biases = checks.scaled_biases(
            fit, biases, *(official.national(own, births, calendar) for own in (unscaled, rates))
        )
    details |= {
        "regions": regions,
        "surveys": surveys,
        "sources": diagnostics.sources(request, histories, sample, biases),
    }
    return Outcome(
        estimates=series.estimates,
        details=series.details
        | map_tables.map_tables(areas, graph, observations)
        | diagnostics.tables(areas, sample, covariates, urban, fit)
        | placed.details
        | details,
        uncertainty=diagnostics.uncertainty(request, urban, is_scaled),
        warnings=[
            *([] if fit.converged else [Notice("not_converged", _NOT_CONVERGED)]),
            *region_warnings,
            *histories.warnings,
            *truncation_warnings(histories, bool(histories.truncated.all())),
            *cluster_warnings(histories.table),
            *reporting_warnings,
            *placed.warnings,
            *covariates.warnings,
            *urban_warnings,
            *births_warnings,
            *official_warnings,
            *map_tables.map_warnings(areas, graph, flags),
        ],
        options=series.options
        | placed.options
        | {"years": {"first": int(calendar.years[0]), "last": int(calendar.years[-1])}, "covariates": covariates.used},
    )


_NOT_CONVERGED = msg(
    "The search for the model's variances did not settle, so the estimates and their intervals may be wrong. Try "
    "fewer covariates, or larger areas."
)


def _calendar(request: SmallAreasRequest, histories: Histories, sample: Sampled, areas: int) -> tuple[Calendar, int]:
    """The years of the result, and the first in which the surveys see more than the children of young mothers."""
    first, last = sample.clusters.years[[0, -1]].tolist()
    well_seen = max(int(middle_of(histories.fieldwork()[1][sample.surveys].min() - 1)) - YOUNG_MOTHERS_YEARS, first)
    years = request.years or YearSpan.model_construct(first=well_seen, last=last)
    check_limit("max_years", max(last, years.last) - min(first, years.first) + 1, msg("years"), "years")
    check_limit("max_result_rows", 4 * areas * (years.last - years.first + 1), msg("rows in its result"), "years")
    return Calendar.of(years, YearSpan.model_construct(first=first, last=last), request.declines), well_seen


def _series(
    request: SmallAreasRequest, calendar: Calendar, subjects: Subjects, rates: Mapping[str, Rates], births: Births
) -> SeriesTables:
    """The tables of all indicators, area by area. The limits are kept in order too."""
    targets, parts, older = targets_of(request.target, list(rates)), list[SeriesTables](), None
    for name, own in reversed(list(rates.items())):
        yearly = (Summary.around(own.central(y), own.rates(y), request.confidence) for y in range(len(calendar.years)))
        summary = Summary.stacked(list(yearly))
        if older:
            summary = replace(
                summary, lower=np.minimum(summary.lower, older.lower), upper=np.minimum(summary.upper, older.upper)
            )
        older, asked = summary, request.model_copy(update={"target": targets.get(name)})
        with progress.reported_to(lambda share, phase: None):
            parts.insert(0, series_tables(asked, calendar, subjects, name, own, births, summary))
        progress.report(0.6 + 0.1 * len(parts), msg("Drawing"))
    details = {name: _by_area([part.details[name] for part in parts]) for name in parts[0].details}
    return SeriesTables(_by_area([part.estimates for part in parts]), details, parts[0].options | {"target": targets})


def _by_area(frames: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    if "area" not in table:
        return table
    area = table.groupby(["parent", "area"], sort=False, dropna=False).ngroup()
    return table.take(np.argsort(area, kind="stable")).reset_index(drop=True)
