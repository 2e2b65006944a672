"""Joins a table of births to the estimators and their errors."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from underfive.analyses.core import Outcome, Uncertainty, estimate_rows
from underfive.analyses.routes.birth_histories_complete import checks
from underfive.analyses.routes.birth_histories_complete.rates import early_neonatal, rates_of
from underfive.analyses.routes.birth_histories_complete.request import CompleteRequest
from underfive.analyses.routes.birth_histories_complete.timing import Timing, first_births, timing_of
from underfive.analyses.shared.histories.design import filled, ranked, sampling_units, with_strata
from underfive.analyses.shared.histories.limits import MOTHERS_NOT_SEEN, REPORTING_ERRORS
from underfive.analyses.shared.histories.locations import locate, region_column, regions_by_births
from underfive.analyses.shared.histories.reading import Histories, read_histories, truncation_warnings
from underfive.analyses.shared.histories.replicates import replicate_rows
from underfive.analyses.shared.histories.reporting import survey_checks
from underfive.analyses.shared.histories.surveys import SURVEY
from underfive.analyses.shared.survey_design import single_cluster_warnings
from underfive.errors import Notice
from underfive.methods.birth_histories.complete import (
    CHILD_MONTH,
    DEATHS,
    INDICATORS,
    SYNTHETIC_COHORT,
    U5MR,
    YOUNG_MOTHERS_YEARS,
    middle_of,
)
from underfive.methods.birth_histories.groups import crossed
from underfive.methods.birth_histories.sampling import Design, Sample
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio
from underfive.settings import check_limit
from underfive.vocabulary.indicators import INDICATORS as TERMS
from underfive.vocabulary.messages import msg

EXCLUDED = [REPORTING_ERRORS, MOTHERS_NOT_SEEN, msg("The bias of a long period or window when mortality changes.")]
SAMPLING_ERROR = {
    "jackknife": msg("Sampling error, by the jackknife method."),
    "linearised": msg("Sampling error, by Taylor linearisation."),
    "bootstrap": msg("Sampling error, by resampling clusters."),
    "two_stage": msg("Sampling error, by resampling clusters and then households."),
}


def run(request: CompleteRequest) -> Outcome:
    """Rates for every area, sex, indicator and time."""
    histories, details, options = _in_areas(read_histories(request.data, request), request)
    if request.pooled_weights == "as_given":
        histories = histories.with_given_weights()
    areas = histories.table.groups("parent", "area")
    keys, series = _series(histories, request)
    timing = timing_of(request, histories)
    check_limit("max_result_rows", len(keys) * len(INDICATORS) * len(timing.times), msg("estimates"), "data")
    design, design_warnings = _design(histories, series, request)
    estimator = SYNTHETIC_COHORT if request.estimator == "dhs" else CHILD_MONTH
    sample, area = Sample(timing.births, design, estimator, timing.times), keys.pop("number").to_numpy()
    rank = np.argsort(np.argsort(ranked(histories.table, "parent", "area")[areas.first][area], kind="stable"))
    (rates, draws), indicators = rates_of(sample, request, rank), list(INDICATORS)
    if early := early_neonatal(sample, histories.days_at_death, request, rank):
        rates, indicators = rates.with_first_of(early), [*indicators, "enmr"]

    samples, few_women, size_warnings = checks.area_samples(histories, areas, design.cluster)
    surveys, reporting_warnings = survey_checks(histories)
    start = first_births(histories, timing, series, len(keys))
    dates, periods, too_early = timing.within(start)
    oldest = np.array([(TERMS[name].months or (0, 0))[1] for name in indicators])
    truncated = timing.lacks_children(start, oldest)
    no_days = np.isnan(rates.value) & ~np.isnan(rates.value[:, :1]) & (np.array(indicators) == "enmr")[:, None]
    absent = np.isnan(rates.value) & ~no_days
    served = ~np.isnan(rates.value) & ~too_early[:, None]
    little = served & (rates.fewest_children < checks.LITTLE_EXPOSURE)
    single = sample.clusters[:, None, None] == 1
    flags = {
        "no_exposure": absent,
        "no_deaths": served & (rates.value == 0),
        "little_exposure": little,
        "few_women": few_women[area, None, None],
        "single_cluster": single,
        "no_spread": served & (rates.value > 0) & np.isnan(rates.se) & ~single,
        **_flags_of_time(histories, timing, areas.index, area),
        "truncated_history": truncated,
        "days_not_recorded": no_days,
    }

    def flat(values: ArrayLike) -> NDArray[Any]:
        return np.broadcast_to(values, served.shape).ravel()

    rows = keys.merge(pd.DataFrame({"indicator": np.repeat(indicators, len(timing.times))}), how="cross")
    estimates = estimate_rows(
        rows.assign(date=flat(dates[:, None]), period=pd.Series(flat(periods[:, None]), dtype=object)),
        rows["indicator"],
        **{
            name: flat(np.where(served, 1000 * getattr(rates, name), np.nan))
            for name in ("value", "se", "lower", "upper")
        },
        flags={name: flat(found) for name, found in flags.items()},
    )
    details |= {"samples": samples, "exposure": _exposure(sample, estimates), "surveys": surveys}
    if draws is not None:
        details["replicates"] = replicate_rows(estimates[estimates["indicator"].isin(request.replicates_of)], draws)
    return Outcome(
        estimates=estimates,
        details=details,
        uncertainty=Uncertainty(includes=[SAMPLING_ERROR[request.variance]], excludes=EXCLUDED),
        warnings=[
            *histories.warnings,
            *truncation_warnings(histories, _too_short(histories, timing, oldest)),
            *timing.warnings,
            *design_warnings,
            *checks.request_warnings(request, histories),
            *reporting_warnings,
            *size_warnings,
            *checks.exposure_warnings(estimates, flat(little), flat(absent & (start == 0)[:, None, None])),
        ],
        options=options,
    )


def _too_short(histories: Histories, timing: Timing, oldest: Floats) -> Bools:
    """Which surveys lack births that the rates need. A history of ten years serves the last five in full."""
    start = first_births(histories, timing, histories.surveys.index, len(histories.surveys))
    in_latest = timing.lacks_children(start, oldest)[..., timing.first_months.argmax()]
    return np.asarray(in_latest.any(axis=1) | timing.lacks_children(start, np.zeros(1)).any(axis=(1, 2)))


def _in_areas(histories: Histories, request: CompleteRequest) -> tuple[Histories, dict[str, Any], dict[str, Any]]:
    """The histories with the areas that `locations` gives them, and the details and options that come of that."""
    if request.locations is None and request.boundaries is None:
        return histories, {}, {}
    left_out = msg("They were left out of the rates.")
    located = locate(histories, request, request.boundaries, request.area_property, left_out)
    named = dict(located.map.keys.items())
    column = region_column(histories.table, len(located.map.keys))
    if column and not located.map.parent_property:
        named["parent"] = regions_by_births(histories, located.area, len(located.map.keys), column)
    columns = {name: pd.Categorical(names).take(located.area) for name, names in named.items()}
    table = replace(histories.table, columns=histories.table.columns | columns)
    histories = replace(histories, table=table, warnings=histories.warnings + located.warnings)
    options = {name: getattr(located.map, name) for name in ("area_property", "parent_property")}
    return histories.take(located.area >= 0), {"locations": located.surveys}, options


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


def _design(histories: Histories, series: Ints, request: CompleteRequest) -> tuple[Design, list[Notice]]:
    data, warnings = histories.table, list[Notice]()
    cluster, household = sampling_units(data)
    stratum = survey = ranked(data, *SURVEY)
    if request.variance == "linearised":
        data, warnings = with_strata(data)
        stratum = data.groups(*SURVEY, "stratum").index
        warnings += single_cluster_warnings(
            data.take(filled(data, "cluster")), [*SURVEY, "stratum"], ["cluster"], request.single_cluster_strata
        )
    return Design(series, survey, stratum, cluster, household, histories.birth_rows), warnings


def _flags_of_time(histories: Histories, timing: Timing, row_area: Ints, area: Ints) -> dict[str, ArrayLike]:
    """Times that lie too near an area's last survey, or too long before its first."""
    starts, ends = (months[histories.surveys.index] for months in histories.fieldwork())
    first, last = np.full(area.max() + 1, starts.max()), np.zeros(area.max() + 1, np.intp)
    np.minimum.at(first, row_area, starts)
    np.maximum.at(last, row_area, ends)
    years_before = middle_of(first[area, None, None]) - timing.keys["date"].to_numpy()
    return {
        "partly_observed": timing.last_months >= last[area, None, None],
        "young_mothers_only": years_before > YOUNG_MOTHERS_YEARS,
    }


def _exposure(sample: Sample, estimates: pd.DataFrame) -> pd.DataFrame:
    rows = estimates.loc[estimates["indicator"] == "u5mr", ["area", "parent", "sex", "date", "year", "period"]]
    deaths = ratio(sample.totals[:, DEATHS].sum(axis=1), sample.mean_weight()[:, None])
    return rows.assign(deaths=deaths.ravel(), children=sample.at_risk(np.mean)[:, U5MR].ravel())
