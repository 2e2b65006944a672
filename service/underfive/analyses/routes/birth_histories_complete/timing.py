"""The periods or windows that a request asks for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.analyses.routes.birth_histories_complete.request import CompleteRequest
from underfive.analyses.shared.histories.calendars import month_label
from underfive.analyses.shared.histories.reading import Histories
from underfive.errors import Notice
from underfive.methods.birth_histories.complete import Births, Times, middle_of, periods, windows
from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg

SAME_ROUND_MONTHS = 24
"""Surveys whose interviews all fall within this span are timed like one survey."""
CHANCE_GAP_MONTHS = 3
"""A small sample may have no birth in so many of the first months that its history covers."""
MOSTLY_OBSERVED = 0.9
"""A window with less of its weight within a truncated history gets no rate."""
SAME_TIME_MONTHS = 6
"""Surveys that end within this span share a period's label without a warning."""


@dataclass(frozen=True)
class Timing:
    """The times of the estimates."""

    births: Births
    """Moved in time, where periods count back from each woman's own interview."""
    times: Times
    keys: pd.DataFrame
    """Each time's `date` and `period`."""
    warnings: Sequence[Notice] = ()

    @property
    def last_months(self) -> Ints:
        """The last month of each period or window."""
        unused: Ints = np.argmax(self.times.weights[::-1] > 0, axis=0)
        return self.times.first_month + len(self.times.weights) - 1 - unused

    @property
    def first_months(self) -> Ints:
        """The first month of each period or window."""
        unused: Ints = np.argmax(self.times.weights > 0, axis=0)
        return self.times.first_month + unused

    def lacks_children(self, start: Ints, oldest: Floats) -> Bools:
        """Histories × indicators × times: where children up to these ages, in months, were born before the history."""
        lacking: Bools = start[:, None, None] - (self.first_months - oldest[:, None]) > CHANCE_GAP_MONTHS + 1
        return lacking

    def within(self, start: Ints) -> tuple[Floats, NDArray[np.object_], Bools]:
        """For histories that begin in these months, histories × times: dates, labels, and which times get no rate.

        A period that begins earlier than its history is cut to the part that was observed. A window can't be, because
        it stands for the year at its middle.
        """
        lost = np.maximum(start[:, None] - self.first_months, 0)
        dates, labels = (np.tile(self.keys[name].to_numpy(), (len(start), 1)) for name in ("date", "period"))
        if self.keys["period"].isna().all():
            months = self.times.first_month + np.arange(len(self.times.weights))
            observed = (months >= start[:, None]) @ self.times.weights / self.times.weights.sum(axis=0)
            return dates, labels, observed < MOSTLY_OBSERVED
        cut = (lost > CHANCE_GAP_MONTHS) & (start[:, None] <= self.last_months)
        for history, time in np.argwhere(cut):
            labels[history, time] = f"{month_label(start[history])}/{month_label(self.last_months[time])}"
        return np.where(cut, (dates + lost / 24).round(4), dates), labels, np.zeros_like(cut)


def first_births(histories: Histories, timing: Timing, series: Ints, count: int) -> Ints:
    """For each series, the month of its earliest birth if all its surveys are truncated, and otherwise zero."""
    survey = histories.birth_survey
    earliest = np.full(len(histories.surveys), timing.births.born.max())
    np.minimum.at(earliest, survey, timing.births.born)
    start = np.full(count, earliest.max())
    np.minimum.at(start, series[histories.birth_rows], (earliest * histories.truncated)[survey])
    return np.where(np.bincount(series[histories.birth_rows], minlength=count) > 0, start, 0)


def timing_of(request: CompleteRequest, histories: Histories) -> Timing:
    """Windows run from the earliest year to the latest, and periods from the latest back, as in DHS reports."""
    births, latest = histories.births, int(histories.interview.max())
    if request.estimator == "window":
        check_limit("max_years", request.years_back, msg("years"), "years_back")
        dates = int(middle_of(latest)) + np.arange(-request.years_back, 0, dtype=np.float64) + 0.5
        times = windows(dates, request.window_years, request.kernel == "triangular")
        return Timing(births, times, pd.DataFrame({"date": dates, "period": None}))

    months = request.period_months
    check_limit("max_years", request.periods * months / 12, msg("years"), "periods")
    end = latest - 1 if request.period_end is None else int(np.floor(12 * (request.period_end - 1900) + 1e-6)) + 1
    last = end - months * np.arange(request.periods)
    dates = middle_of(last - (months - 1) / 2)
    one_round = len(histories.surveys) == 1 or latest - histories.interview.min() <= SAME_ROUND_MONTHS
    from_interviews = request.estimator == "dhs" and request.period_end is None
    if from_interviews and one_round:
        dates = dates - (latest - np.average(births.interview, weights=births.weight)) / 12
        births = births.interviewed_in(latest)
    labels = [f"{month_label(month - months + 1)}/{month_label(month)}" for month in last.tolist()]
    warnings = _pooled_periods(histories, one_round) if from_interviews else []
    return Timing(births, periods(last, months), pd.DataFrame({"date": dates.round(4), "period": labels}), warnings)


def _pooled_periods(histories: Histories, one_round: bool) -> list[Notice]:
    apart = int(np.ptp(histories.fieldwork()[1]))
    if one_round and apart <= SAME_TIME_MONTHS:
        return []
    message = (
        msg(
            "Periods count back from each woman's interview, but carry the dates of the last survey, which ended "
            "{months} months after the first. To give all surveys the same periods, set period_end.",
            months=apart,
        )
        if one_round
        else msg(
            "The surveys are more than two years apart, so they were given the same calendar periods. The rates "
            'therefore differ from those in their own reports. To get those, run one survey at a time with "where".'
        )
    )
    return [Notice("pooled_periods", message)]
