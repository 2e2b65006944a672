"""Joins a table of births to the estimators and their errors."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from underfive import progress
from underfive.analyses.core import Outcome, Uncertainty, estimate_rows
from underfive.analyses.routes.birth_histories_complete import checks
from underfive.analyses.routes.birth_histories_complete.request import CompleteRequest
from underfive.analyses.routes.birth_histories_complete.strata import strata_of
from underfive.analyses.routes.birth_histories_complete.timing import Timing, timing_of
from underfive.analyses.shared.histories.limits import MOTHERS_NOT_SEEN, REPORTING_ERRORS
from underfive.analyses.shared.histories.reading import SURVEY, Histories, read_histories
from underfive.analyses.shared.histories.replicates import check_replicates, replicate_rows
from underfive.methods.birth_histories import sampling
from underfive.methods.birth_histories.complete import (
    CHILD_MONTH,
    DEATHS,
    INDICATORS,
    SYNTHETIC_COHORT,
    U5MR,
    middle_of,
)
from underfive.methods.birth_histories.groups import crossed
from underfive.methods.birth_histories.sampling import Design, Sample
from underfive.methods.stats.arrays import Floats, Ints, ratio
from underfive.settings import check_limit
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

TRUNCATED_AFTER_YEARS = 15
EXCLUDED = [REPORTING_ERRORS, MOTHERS_NOT_SEEN, msg("The bias of a long period or window when mortality changes.")]
SAMPLING_ERROR = {
    "jackknife": msg("Sampling error, by the jackknife method."),
    "linearised": msg("Sampling error, by Taylor linearisation."),
    "bootstrap": msg("Sampling error, by resampling clusters."),
    "two_stage": msg("Sampling error, by resampling clusters and then households."),
}


def run(request: CompleteRequest) -> Outcome:
    """Rates for every area, sex, indicator and time."""
    histories = read_histories(request.data, request)
    data = histories.table
    areas = data.groups("parent", "area")
    keys, series = _series(histories, request)
    timing = timing_of(request, histories)
    check_limit("max_result_rows", len(keys) * len(INDICATORS) * len(timing.times), msg("estimates"), "data")
    estimator = SYNTHETIC_COHORT if request.estimator == "dhs" else CHILD_MONTH
    strata, strata_warnings = strata_of(data) if request.variance == "linearised" else (("stratum",), [])
    sample = Sample(timing.births, _design(histories, series, strata), estimator, timing.times)
    se, draws = _sampling_error(sample, request)
    lower, upper = sampling.interval(sample, se, request.confidence)

    samples, few_women, size_warnings = checks.area_samples(histories, areas, sample.design.cluster)
    surveys, reporting_warnings = checks.survey_checks(histories)
    absent = np.isnan(sample.rates)
    little = ~absent & (sample.at_risk(np.min) < checks.LITTLE_EXPOSURE)
    spread, single = sampling.clusters_differ(sample, se), sample.clusters[:, None, None] == 1
    area = keys.pop("number").to_numpy()
    flags = {
        "no_exposure": absent,
        "no_deaths": sample.rates == 0,
        "little_exposure": little,
        "few_women": few_women[area, None, None],
        "single_cluster": single,
        "no_spread": (sample.rates > 0) & ~spread & ~single,
        **_flags_of_time(histories, timing, areas.index, area),
    }

    def flat(values: ArrayLike) -> NDArray[np.generic]:
        return np.broadcast_to(values, sample.rates.shape).ravel()

    rows = keys.merge(pd.DataFrame({"indicator": INDICATORS}), how="cross").merge(timing.keys, how="cross")
    estimates = estimate_rows(
        rows,
        rows["indicator"],
        flat(1000 * sample.rates),
        se=flat(np.where(spread, 1000 * se, np.nan)),
        lower=flat(1000 * lower),
        upper=flat(1000 * upper),
        flags={name: flat(found) for name, found in flags.items()},
    )
    details = {"samples": samples, "exposure": _exposure(sample, estimates), "surveys": surveys}
    if draws is not None:
        details["replicates"] = replicate_rows(estimates[estimates["indicator"].isin(request.replicates_of)], draws)
    return Outcome(
        estimates=estimates,
        details=details,
        uncertainty=Uncertainty(includes=[SAMPLING_ERROR[request.variance]], excludes=EXCLUDED),
        warnings=[
            *histories.warnings,
            *timing.warnings,
            *strata_warnings,
            *checks.request_warnings(request),
            *reporting_warnings,
            *size_warnings,
            *checks.exposure_warnings(estimates, little.ravel(), absent.ravel()),
        ],
    )


def _series(histories: Histories, request: CompleteRequest) -> tuple[pd.DataFrame, Ints]:
    """Each series' area, with its `number`, and sex; and each row's series.

    Where the sexes are apart, a childless woman goes with her area's first series, to which she adds no child.
    """
    data, rows = histories.table, histories.birth_rows
    areas = data.groups("parent", "area")
    sex = np.zeros(len(data), np.intp)
    names = [request.sex]
    if data.has("sex"):
        given = data.get("sex", request.sex)[rows]
        unknown = np.zeros(len(data), bool)
        unknown[rows] = (given == "both") & (given != "both").any()
        data.refuse(
            unknown, "missing_value", "sex", msg("The sex is neither male nor female. Fill it in, or remove the row.")
        )
        data.raise_faults()
        names = [name for name in ("male", "female", "both") if (given == name).any()]
        sex[rows] = given == names[1] if len(names) > 1 else 0
    number, area, sex = crossed(areas.index, sex)
    return areas.keys.take(area).assign(sex=np.array(names, object)[sex], number=area), number


def _design(histories: Histories, series: Ints, strata: Sequence[str]) -> Design:
    data = histories.table
    household = _smallest_units(data)
    cluster = data.groups(*SURVEY, "stratum", "cluster").index if data.has("cluster") else household
    stratum = data.groups(*SURVEY, *strata).index
    return Design(series, histories.surveys.index, stratum, cluster, household, histories.birth_rows)


def _smallest_units(data: Table) -> Ints:
    """Households, or else women, or else the table's own rows: in a women's file those are women too."""
    for name in filter(data.has, ("household", "woman")):
        within = ("stratum", "cluster") if data.has("cluster") else ("stratum", "parent", "area")
        return data.groups(*SURVEY, *within, name).index
    return np.unique(data.rows, return_inverse=True)[1]


def _sampling_error(sample: Sample, request: CompleteRequest) -> tuple[Floats, Floats | None]:
    """Standard errors, and any replicates to keep: replicates × estimates."""
    if request.variance in ("jackknife", "linearised"):
        return sampling.jackknife(sample) if request.variance == "jackknife" else sampling.linearised(sample), None
    keep = [name for name in INDICATORS if name in request.replicates_of]
    check_replicates(request.replicates, sample.series * len(sample.times) * max(len(keep), 1))
    two_stage = request.variance == "two_stage"
    units = int((sample.design.household if two_stage else sample.design.cluster).max()) + 1
    # Each unit is drawn once for each replicate, and its sums are held three times over.
    work = units * max(request.replicates, 3 * sample.totals[0].size)
    check_limit("max_simulated_values", work, msg("resampled values"), "replicates")

    def draws() -> Iterator[Floats]:
        done = 0
        for block in sampling.bootstrap(sample, request.replicates, request.generator(), two_stage=two_stage):
            progress.report((done := done + len(block)) / request.replicates, msg("Resampling"))
            yield block

    se, kept = sampling.replicate_errors(sample, draws(), keep)
    return np.where(two_stage | (sample.clusters[:, None, None] > 1), se, np.nan), kept.reshape(len(kept), -1)


def _flags_of_time(histories: Histories, timing: Timing, row_area: Ints, area: Ints) -> dict[str, ArrayLike]:
    """Times that lie too near an area's last survey, or too long before its first."""
    starts, ends = (months[histories.surveys.index] for months in histories.fieldwork())
    first, last = np.full(area.max() + 1, starts.max()), np.zeros(area.max() + 1, np.intp)
    np.minimum.at(first, row_area, starts)
    np.maximum.at(last, row_area, ends)
    years_before = middle_of(first[area, None, None]) - timing.keys["date"].to_numpy()
    return {
        "partly_observed": timing.last_months >= last[area, None, None],
        "young_mothers_only": years_before > TRUNCATED_AFTER_YEARS,
    }


def _exposure(sample: Sample, estimates: pd.DataFrame) -> pd.DataFrame:
    rows = estimates.loc[estimates["indicator"] == "u5mr", ["area", "parent", "sex", "date", "year", "period"]]
    deaths = ratio(sample.totals[:, DEATHS].sum(axis=1), sample.mean_weight()[:, None])
    return rows.assign(deaths=deaths.ravel(), children=sample.at_risk(np.mean)[:, U5MR].ravel())
