"""Fitting the constants of the summary methods to populations whose mortality is known, real or simulated."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import logit

from underfive.methods.birth_histories import summary
from underfive.methods.birth_histories.summary import BANDS, COHORTS, YEARS_BEFORE, Calibration, Timing, Women
from underfive.methods.constants import constants
from underfive.methods.stats.arrays import Floats, Ints, ratio, totals

MOST_EVENTS = 12
"""Women with more births or deaths than this share the timing of those with this many."""
FEWEST_EVENTS = 100
"""A cell of a timing table with fewer takes the shares of its whole age band."""
FOLDS = 10
YEARS = len(YEARS_BEFORE)

MAC_LEVEL = ("q_intercept", "q_logit_dead", "q_parity", "q_p1_p2", "q_p2_p3")
MAC_TIME = ("t_intercept", "t_dead_per_1000", "t_parity", "t_p1_p2", "t_p2_p3")
MAP_LEVEL = ("intercept", "slope")
BY_YEAR = tuple(f"t_{year}" for year in range(YEARS))


@dataclass(frozen=True)
class Training:
    """What is known of some populations."""

    women: Women
    population: Ints
    """For each element of `women`, in order."""
    events: Floats
    """(Births, deaths) × `BANDS` × the mother's count × completed years before the survey, and one for earlier."""
    years_since_birth: Floats
    """Populations × `COHORTS`: the mean over the cohort's children."""
    u5mr: Floats
    """Populations × `YEARS_BEFORE`, as proportions. NaN where unknown."""


def observe(women: Women, population: Ints, mother: Ints, born: Floats, died: Floats, u5mr: Floats) -> Training:
    """Sum up complete histories. `born` and `died` are each child's years before the survey; NaN if it lives."""
    weight, shape = women.weight[mother], (len(BANDS), MOST_EVENTS, YEARS + 1)
    events = []
    for count, years in ((women.born, born), (women.dead, died)):
        cell = women.band[mother] * MOST_EVENTS + np.clip(count[mother], 1, MOST_EVENTS) - 1
        cell = cell * (YEARS + 1) + np.clip(np.nan_to_num(years), 0, YEARS).astype(np.intp)
        events.append(totals(cell, weight * ~np.isnan(years), int(np.prod(shape))).reshape(shape))
    cohort, cohorts = (population * len(COHORTS) + women.cohort)[mother], len(u5mr) * len(COHORTS)
    since = ratio(totals(cohort, weight * born, cohorts), totals(cohort, weight, cohorts)).reshape(len(u5mr), -1)
    return Training(*women.collapsed(population), np.array(events), since, u5mr)


def fit(training: Training) -> tuple[Calibration, Floats]:
    """The calibration, and each population's combined 5q0 from regressions that left its tenth of them out.

    The calibration's `error` comes from those held-out estimates. NaN marks an equation with too few populations.
    Rates are proportions. Departure from Rajaratnam and others (2010): the regressions have no country effects.
    """
    timing = Timing(*map(_shares, training.events))
    sums = summary.sums_of(training.women, training.population, len(training.u5mr), timing)
    truth = logit(np.where((training.u5mr > 0) & (training.u5mr < 1), training.u5mr, np.nan))
    fold = np.arange(len(sums)) % FOLDS
    held_out = np.empty_like(truth)
    for number in np.unique(fold):
        rest = fold != number
        without = _regressions(timing, sums[rest], training.years_since_birth[rest], truth[rest])
        held_out[~rest] = summary.estimate(sums[~rest], without).combined
    errors = logit(held_out) - truth
    scaled = np.nan_to_num(ratio(errors, np.sqrt(np.isfinite(errors).sum(axis=0))), posinf=0, neginf=0)
    error = np.where(np.isfinite(errors).any(axis=0), scaled.T @ scaled, np.nan)
    return replace(_regressions(timing, sums, training.years_since_birth, truth), error=error), held_out


def _shares(events: Floats) -> Floats:
    """Shares of all events, so that those over 25 years back are missing from their sum."""
    used = np.where(events.sum(axis=2, keepdims=True) < FEWEST_EVENTS, events.sum(axis=1, keepdims=True), events)
    return np.nan_to_num(ratio(used, used.sum(axis=2, keepdims=True)))[..., :YEARS]


def _regressions(timing: Timing, sums: Floats, years_since_birth: Floats, truth: Floats) -> Calibration:
    level, time, period = summary.predictors(sums)
    place = np.clip(np.nan_to_num(years_since_birth) - YEARS_BEFORE[0], 0, YEARS - 1 - 1e-9)
    before, after = (np.take_along_axis(truth, place.astype(np.intp) + step, axis=1) for step in (0, 1))
    mac_level, mac_covariance = _least_squares(level, before + (after - before) * (place % 1))
    map_level, map_covariance = _least_squares(period, truth)
    mac_time = _least_squares(time, years_since_birth)[0]
    return Calibration(timing, mac_level, mac_time, map_level, mac_covariance, map_covariance, np.zeros((YEARS, YEARS)))


def _least_squares(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Coefficients and their covariances for each equation, from populations × equations (× predictors)."""
    known = np.isfinite(y + x.sum(axis=2))
    x, y = np.where(known[..., None], x, 0).swapaxes(0, 1), np.where(known, y, 0).T[..., None]
    inverse = np.linalg.pinv(x)
    coefficients = inverse @ y
    degrees_of_freedom = known.sum(axis=0) - x.shape[2]
    fitted = (degrees_of_freedom > 1) & (np.linalg.matrix_rank(x) == x.shape[2])
    variance = ratio(((y - x @ coefficients) ** 2).sum(axis=(1, 2)), degrees_of_freedom * fitted)
    covariance = variance[:, None, None] * (inverse @ inverse.swapaxes(1, 2))
    return np.where(fitted[:, None], coefficients[..., 0], np.nan), covariance


def covariance_names(size: int) -> list[str]:
    """The columns in which the data files hold a covariance matrix, row by row."""
    return [f"cov_{row}_{column}" for row in range(size) for column in range(size)]


@cache
def simulated() -> Calibration:
    """Our own calibration, which scripts/calibrate_summary.py fits to simulated populations."""

    def read(file: str, columns: tuple[str, ...] | list[str], **where: str) -> Floats:
        return constants(f"summary-{file}", " ".join(columns), **where).T

    births, deaths = (
        read("timing", BY_YEAR, event=event).reshape(len(BANDS), -1, YEARS) for event in ("birth", "death")
    )
    return Calibration(
        Timing(births, deaths),
        read("mac", MAC_LEVEL),
        read("mac", MAC_TIME),
        read("map", MAP_LEVEL),
        read("mac", covariance_names(5)).reshape(-1, 5, 5),
        read("map", covariance_names(2)).reshape(-1, 2, 2),
        read("error", BY_YEAR),
    )
