"""From a `validation` request to its result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.core import Outcome, Uncertainty
from underfive.analyses.routes.validation.candidates import Scenario, chosen_methods, estimates, scenario_of
from underfive.analyses.routes.validation.request import Candidate, ValidationRequest
from underfive.analyses.shared.count_tables import CHANCE, UNRECORDED, counts_of_one_indicator, survey_warnings
from underfive.errors import Notice
from underfive.methods.small_areas.validation import (
    Performance,
    Scorecard,
    relative_risks,
    simulated_deaths,
    size_classes,
)
from underfive.methods.stats.arrays import Bools, Floats, ratio, totals
from underfive.settings import check_limit
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

USUAL_REPLICATES = 200
USUAL_ROWS = 500_000  # simulated in all, by default
FITTED_ROW_COST = 10  # fitting a method to a row takes about as long as drawing this many values
SLACK = 0.05  # how far below `confidence` a size class may cover, and still count as holding
FEW_DEATHS = 100


def run(request: ValidationRequest) -> Outcome:
    data, indicator = counts_of_one_indicator(request.data, request.indicator)
    auxiliary = None if request.auxiliary is None else _sorted(request.auxiliary)
    request = request.model_copy(update={"data": _sorted(data), "auxiliary": auxiliary})
    methods, scenario = chosen_methods(request), scenario_of(request)
    rows = len(request.data) + len(scenario.parent)
    replicates = request.replicates or max(10, min(USUAL_REPLICATES, USUAL_ROWS // rows))
    check_limit("max_replicates", replicates, msg("replicates"), "replicates")
    work = replicates * rows * len(methods) * FITTED_ROW_COST
    check_limit("max_simulated_values", work, msg("simulated values"), "replicates")
    cv = scenario.cv if request.cv is None else request.cv
    births = totals(scenario.area, scenario.sample.births * (scenario.sample.weight > 0), len(scenario.parent))
    classes, members = _classes(births, request.size_classes)
    results = _simulate(request, scenario, methods, members, cv, replicates)
    table = pd.concat([_rows(name, classes, result, results["direct"]) for name, result in results.items()])
    table = table.dropna(subset="rmse")
    failing = _failing(table, request.confidence)
    holding = table[(table["size_class"] == "all") & ~table["method"].isin(failing["method"])]
    deaths = request.data["deaths"].sum()
    return Outcome(
        details={
            "performance": table,
            "recommended": holding["method"].iloc[holding["rmse"].argmin()] if len(holding) else None,
            "level": None if request.suppressed(deaths) else 1000 * float(np.nanmean(scenario.area_rate)),
            "cv": cv,
        },
        uncertainty=Uncertainty(
            includes=[CHANCE, msg("Variation between the true rates of the areas.")],
            excludes=[
                msg("Uncertainty about the mean of the true rates, and about how much they vary."),
                UNRECORDED,
            ],
        ),
        warnings=[*survey_warnings(data, request.single_cluster_strata), *_warnings(request, failing, deaths, cv)],
        options={"methods": methods, "replicates": replicates, "cv": cv, "indicator": indicator},
    )


def _sorted(table: Table) -> Table:
    """The rows in an order that depends only on what they hold, because each row takes the next random numbers."""
    return table.take(np.lexsort([pd.factorize(table[name], sort=True)[0] for name in sorted(table.columns)]))


def _classes(births: Floats, count: int) -> tuple[pd.DataFrame, Bools]:
    """A row for each set of areas that is reported on, and which areas belong to it."""
    size = size_classes(births, count)
    members = np.array([size > 0, *(size == number for number in np.unique(size))])
    ranges = [(births[held].min(), births[held].max()) for held in members]
    labels = ["all", *(f"{fewest:.0f}-{most:.0f}" if most else "no births" for fewest, most in ranges[1:])]
    frame = pd.DataFrame(ranges, columns=["fewest_births", "most_births"])
    return frame.assign(size_class=labels, areas=members.sum(axis=1)), members


def _simulate(
    request: ValidationRequest, scenario: Scenario, methods: list[Candidate], members: Bools, cv: float, replicates: int
) -> dict[Candidate, Performance]:
    generator, cards = request.generator(), {name: Scorecard(members) for name in methods}
    for done in range(replicates):
        progress.report(done / replicates, msg("Simulating"))
        risk = relative_risks(generator, len(scenario.parent), cv, request.truth == "skewed")
        deaths = simulated_deaths(
            generator, scenario.sample, scenario.row_rate * risk[scenario.area], scenario.cluster_cv
        )
        for name, rates in estimates(request, scenario, replace(scenario.sample, deaths=deaths), methods):
            cards[name].add(np.minimum(scenario.area_rate * risk, 1), rates)
    return {name: card.performance() for name, card in cards.items()}


def _rows(method: str, classes: pd.DataFrame, result: Performance, direct: Performance) -> pd.DataFrame:
    return classes.assign(
        method=method,
        bias=1000 * result.bias,
        rmse=1000 * result.rmse,
        error_ratio=ratio(result.rmse, direct.rmse),
        coverage=result.coverage,
        coverage_se=result.coverage_se,
        width=1000 * result.width,
    )


def _failing(table: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """The worst row of each method whose coverage falls short by more than the simulation's own error explains."""
    short = table[table["coverage"] + table["coverage_se"] < confidence - SLACK]
    return short.sort_values("coverage").drop_duplicates("method")


def _warnings(request: ValidationRequest, failing: pd.DataFrame, deaths: float, cv: float) -> list[Notice]:
    warnings = [
        Notice(
            "low_coverage",
            msg(
                "The {confidence:.0%} intervals of {method} held the true rate only {coverage:.0%} of the time in the "
                "size class {size_class}. Prefer another method for these areas.",
                confidence=request.confidence,
                method=row.method,
                coverage=row.coverage,
                size_class=row.size_class,
            ),
        )
        for row in failing.itertuples()
    ]
    if request.cv is None and deaths < FEW_DEATHS:
        message = msg(
            "With fewer than {deaths} deaths, the data say little about how much the true rates vary. The coefficient "
            "of variation that was simulated, {cv:.2f}, is therefore largely an assumption. Run again with cv set to "
            "0.1 and to 0.5, to see whether the choice of method changes.",
            deaths=FEW_DEATHS,
            cv=cv,
        )
        warnings.append(Notice("uncertain_cv", message))
    return warnings
