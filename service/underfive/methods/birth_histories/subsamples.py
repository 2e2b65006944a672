"""How far estimates from a few women stray from those of the whole survey (Dwyer-Lindgren 2012, section 2.2.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from underfive.methods.birth_histories import summary
from underfive.methods.birth_histories.complete import Births, Times, middle_of, periods, under_five, windows
from underfive.methods.birth_histories.groups import blocks, runs
from underfive.methods.birth_histories.summary import YEARS_BEFORE, Calibration, Women
from underfive.methods.stats.arrays import Floats, Ints, ratio

REFERENCE = "period_2"
MEASURES = ("error", "relative_error", "absolute_error", "absolute_relative_error")


@dataclass(frozen=True)
class Survey:
    """One survey's women, and their births in the order of the mothers."""

    births: Births
    parity: Ints
    """Each woman's number of births."""
    women: Women | None
    """Their summary histories, if the summary method is to be tried. Weights are zero outside ages 15 to 49."""

    @cached_property
    def last_month(self) -> int:
        """The last whole month before the latest interview."""
        return int(self.births.interview.max()) - 1

    @property
    def dates(self) -> Floats:
        """The middle of each of the 25 years that end with `last_month`."""
        return middle_of(self.last_month + 0.5) - YEARS_BEFORE

    def times(self, method: str) -> tuple[Times, Ints]:
        """The periods or windows of a method such as `period_2` or `flat_10`, and the one that serves each year."""
        kind, _, length = method.partition("_")
        year = np.arange(len(YEARS_BEFORE))
        if kind != "period":
            return windows(self.dates, int(length), kind == "triangular"), year
        months = 12 * int(length)
        return periods(self.last_month - months * np.unique(year // int(length)), months), year // int(length)

    def reference(self) -> Floats:
        """5q0 in each year from all women, by two-year periods. NaN where it is zero or unknown."""
        times, serving = self.times(REFERENCE)
        u5mr = under_five(self.births, np.zeros(len(self.births.born), np.intp), 1, times)[0, serving]
        return np.where(u5mr > 0, u5mr, np.nan)


def subsample_estimates(
    survey: Survey,
    methods: Sequence[str],
    size: int,
    count: int,
    calibration: Calibration,
    generator: np.random.Generator,
) -> Iterator[Floats]:
    """Blocks of samples × methods × years: 5q0, as proportions, from `size` women, drawn without replacement."""
    first_birth = np.cumsum(survey.parity) - survey.parity
    times = {method: survey.times(method) for method in methods if method != "summary"}
    for block in blocks(count, 10 * size):
        samples = block.stop - block.start
        drawn = np.concatenate([generator.choice(len(survey.parity), size, replace=False) for _ in range(samples)])
        sample = np.repeat(np.arange(samples), size)
        births = survey.births.take(runs(first_birth[drawn], survey.parity[drawn]))
        birth_sample = np.repeat(sample, survey.parity[drawn])
        found = {name: under_five(births, birth_sample, samples, when)[:, at] for name, (when, at) in times.items()}
        if survey.women is not None:
            sums = summary.sums_of(survey.women.take(drawn), sample, samples, calibration.timing)
            combined = summary.estimate(sums, calibration).combined
            found["summary"] = np.where((combined > 0) & (combined < 1), combined, np.nan)
        yield np.stack([found[method] for method in methods], axis=1)


def error_sums(estimates: Floats, reference: Floats) -> Floats:
    """Methods × years × (estimates wanted, estimates made, and the sum of each of `MEASURES`)."""
    error = estimates - reference
    relative = ratio(error, reference)
    wanted = np.broadcast_to(~np.isnan(reference), error.shape)
    sums: Floats = np.nansum([wanted, ~np.isnan(error), error, relative, np.abs(error), np.abs(relative)], axis=1)
    return np.moveaxis(sums, 0, -1)
