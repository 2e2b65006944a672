"""Joins a table of women to the summary methods and their errors."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from underfive.analyses.core import Outcome, Uncertainty, estimate_rows, warn_areas
from underfive.analyses.routes.birth_histories_summary.calibrations import choose
from underfive.analyses.routes.birth_histories_summary.request import SummaryRequest
from underfive.analyses.routes.birth_histories_summary.women import Respondents, read_women
from underfive.analyses.shared.histories.answers import EVER_MARRIED_ONLY, single_women_missing
from underfive.analyses.shared.histories.calendars import gregorian_offsets
from underfive.analyses.shared.histories.limits import MOTHERS_NOT_SEEN
from underfive.analyses.shared.histories.reading import LONG_FIELDWORK_MONTHS
from underfive.analyses.shared.histories.replicates import check_replicates, replicate_rows
from underfive.analyses.shared.histories.sizes import few_women
from underfive.analyses.shared.histories.surveys import SURVEY
from underfive.analyses.shared.order import sorted_places
from underfive.errors import InvalidInput, Notice
from underfive.methods.birth_histories import summary
from underfive.methods.birth_histories.complete import middle_of
from underfive.methods.birth_histories.groups import crossed
from underfive.methods.birth_histories.summary import BORN, COHORTS, DEAD, WOMEN, YEARS_BEFORE, Series
from underfive.methods.stats.arrays import Bools, Floats, ratio
from underfive.methods.stats.intervals import t_quantile
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg

EXCLUDED = [
    msg("Children who were not reported, and ages that were reported wrongly."),
    MOTHERS_NOT_SEEN,
    msg("Changes that are too short to show in a smooth series."),
    msg(
        "The bias after a long rise in mortality. In simulation, 95% intervals then held the true rate 66% of the time."
    ),
]
_ENOUGH_TO_EXPECT_CHILDLESS = 30
_RISING = msg(
    "The series hardly falls over the last twenty years, so mortality may have risen. In simulation, this method "
    "showed a rise of 2% a year as no change, and its latest rate was a quarter too low. "
    "Check against complete birth histories."
)


def run(request: SummaryRequest) -> Outcome:
    """Under-five mortality for every area and each of the 25 years before the survey."""
    given = read_women(request.data, request)
    areas = len(given.areas)
    check_limit("max_result_rows", 2 * areas * len(YEARS_BEFORE), msg("rows"), "data")
    check_replicates(request.replicates, areas * len(YEARS_BEFORE))
    survey_date, date_warnings = _survey_date(request)
    chosen = choose(request.calibration, request)
    constants = chosen.constants

    sums = summary.sums_of(given.women, given.area, areas, constants.timing)
    series = summary.estimate(sums, constants)
    sampling, degrees_of_freedom = summary.sampling_error(
        given.women, given.area, given.cluster, sums, series, constants
    )
    sampling *= 1 + ratio(summary.SMALL_SAMPLE_WOMEN, given.count)[:, None, None]
    coefficients = summary.coefficient_error(sums, series, constants)
    no_deaths = (sums[:, DEAD].sum(axis=1) == 0)[:, None]
    q = np.where((series.combined > 0) & (series.combined < 1) & ~no_deaths, series.combined, np.nan)

    clusters = _clusters(given)[:, None]
    sampling_variance = np.where(np.isnan(q) | (clusters == 1), np.nan, sampling.diagonal(axis1=1, axis2=2))
    model_variance = np.where(np.isnan(q), np.nan, constants.error.diagonal() + coefficients**2)
    se, degrees_of_freedom = summary.total_error(sampling_variance, model_variance, degrees_of_freedom, clusters)
    margin = t_quantile(degrees_of_freedom, request.confidence) * se

    flags, area_warnings = _findings(request, given, sums, series)
    flags |= {"no_deaths": no_deaths, "too_few_data": np.isnan(q) & ~no_deaths, "single_cluster": clusters == 1}
    flags["model_error_unknown"] = np.isnan(model_variance) & ~np.isnan(q)
    rising = summary.may_be_rising(q, sampling)
    flags["may_be_rising"] = rising[:, None]
    area_warnings += warn_areas("may_be_rising", given.areas.keys["area"], rising, _RISING)
    dates = {"years_before": YEARS_BEFORE, "date": (survey_date - YEARS_BEFORE).round(6)}
    rows = given.areas.keys.merge(pd.DataFrame(dates), how="cross")
    estimates = estimate_rows(
        rows,
        "u5mr",
        1000 * q.ravel(),
        se=1000 * (se * q * (1 - q)).ravel(),
        lower=1000 * expit(logit(q) - margin).ravel(),
        upper=1000 * expit(logit(q) + margin).ravel(),
        flags={name: np.broadcast_to(found, q.shape).ravel() for name, found in flags.items()},
    )
    details = {
        "calibration": {name: getattr(chosen, name) for name in ("source", "populations", "held_out_error")},
        "cluster_sample": given.cluster is not None,
        "cohorts": _cohorts(given, sums, series, survey_date, no_deaths),
        "periods": rows.assign(
            map_u5mr=1000 * np.where(no_deaths, np.nan, series.map).ravel(),
            combined_u5mr=1000 * q.ravel(),
            sampling_se_logit=np.sqrt(sampling_variance).ravel(),
            model_se_logit=np.sqrt(model_variance).ravel(),
        ),
    }
    if count := request.replicates:
        place, generator = sorted_places(given.areas.keys), request.generator()
        order = np.argsort(place)
        draws = summary.replicates(q[order], sampling[order], constants.error, coefficients[order], count, generator)
        details["replicates"] = replicate_rows(estimates, draws[:, place].reshape(count, -1))
    drawn = (
        msg("The sampling of clusters.")
        if given.cluster is not None
        else msg("The sampling of women or, in a census, chance variation in their births and deaths.")
    )
    return Outcome(
        estimates=estimates,
        details=details,
        uncertainty=Uncertainty(includes=[drawn, chosen.model_error], excludes=EXCLUDED),
        warnings=[*chosen.warnings, *date_warnings, *given.warnings, *area_warnings],
        options={"survey_date": survey_date},
    )


def _survey_date(request: SummaryRequest) -> tuple[float, list[Notice]]:
    data = request.data
    dated = data.take(~np.isnan(data.get("interview_cmc", np.nan)))
    warnings = []
    offset, converted = gregorian_offsets(dated, request.calendar) if len(dated) else (np.zeros(0, np.intp), [])
    if len(dated) and np.ptp(dated["interview_cmc"] + offset) > LONG_FIELDWORK_MONTHS:
        message = msg(
            "The interviews span more than three years, but were given one date. Run one survey at a time, with "
            '"where".'
        )
        warnings.append(Notice("long_fieldwork", message))
    elif len(data.groups(*SURVEY)) > 1:
        message = msg(
            'The table holds several surveys, but they were weighted and dated as one. Pick one with "where".'
        )
        warnings.append(Notice("several_surveys", message))
    if request.survey_date is not None:
        return request.survey_date, warnings
    if not len(dated):
        message = msg('survey_date is needed to date the estimates. Add it, as in "survey_date": "2015-08".')
        raise InvalidInput.of("missing_option", message, field="survey_date")
    dated.raise_faults()
    return round(float(middle_of(np.mean(dated["interview_cmc"] + offset))), 3), warnings + converted


def _clusters(given: Respondents) -> Floats:
    """Each area's clusters; without any, its women."""
    if given.cluster is None:
        return given.count
    return np.bincount(crossed(given.area, given.cluster)[1], minlength=len(given.areas)).astype(float)


def _findings(
    request: SummaryRequest, given: Respondents, sums: Floats, series: Series
) -> tuple[dict[str, Bools], list[Notice]]:
    names = given.areas.keys["area"]
    few, warnings = few_women(names, given.count)
    married_only = given.areas.sum(single_women_missing(request.data)) > 0
    incomplete = married_only | ((given.childless == 0) & (given.count >= _ENOUGH_TO_EXPECT_CHILDLESS))
    no_childless = msg(
        "No woman is childless, so the mean numbers of children are too high, and the cohort method is biased. "
        "Add the other women, or read map_u5mr in details.periods."
    )
    warnings += warn_areas(
        "childless_women_missing",
        names,
        incomplete,
        lambda at: EVER_MARRIED_ONLY.message if married_only[at] else no_childless,
    )
    used = ~np.isnan(series.mac[:, 1:])
    flags = {
        "few_women": few,
        "childless_women_missing": incomplete,
        "group_without_deaths": (used & (sums[:, DEAD][:, 1:] == 0)).any(axis=1) & sums[:, DEAD].any(axis=1),
        "period_method_only": ~used.any(axis=1),
    }
    return {name: found[:, None] for name, found in flags.items()}, warnings


def _cohorts(given: Respondents, sums: Floats, series: Series, survey_date: float, no_deaths: Bools) -> pd.DataFrame:
    return given.areas.keys.merge(pd.DataFrame({"age_group": COHORTS}), how="cross").assign(
        mean_parity=ratio(sums[:, BORN], sums[:, WOMEN]).ravel(),
        proportion_dead=ratio(sums[:, DEAD], sums[:, BORN]).ravel(),
        u5mr=1000 * np.where(no_deaths, np.nan, series.mac).ravel(),
        years_before=series.mac_years_before.ravel(),
        date=survey_date - series.mac_years_before.ravel(),
    )
