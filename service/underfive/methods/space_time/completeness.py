"""The completeness of a register: the deaths that it recorded, over those that the estimated rates give its births."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from underfive.methods.space_time.summaries import Rates, Summary
from underfive.methods.stats.arrays import Bools, Floats, ratio
from underfive.methods.stats.intervals import poisson_sum


@dataclass(frozen=True)
class Records:
    """Rows of registers."""

    value: Floats  # per 1,000
    births: Floats  # NaN where not known: such rows weigh alike, and add no error of their own
    shares: sparse.csr_array  # rows × areas: each area's share of a row's births
    years: sparse.csc_array  # rows × years: each year's share of a row's births


def completeness(
    records: Records, groups: sparse.csr_array, rates: Rates, estimable: Bools, confidence: float
) -> tuple[Summary, Floats]:
    """For each group of rows (groups × rows), its completeness as a proportion, and its recorded deaths.

    The register's level takes no part in the estimates, so its Poisson error and theirs are independent. Their margins
    add in quadrature on the log scale (Zou and Donner 2008, Statistics in Medicine 27, 1693-1702).
    """
    births = np.nan_to_num(records.births, nan=1) / 1000
    recorded = groups @ (births * records.value * (records.years @ estimable))
    expected, drawn = np.zeros(len(recorded)), np.zeros((len(recorded), rates.rates(0).shape[1]))
    for year in np.flatnonzero(estimable & (records.years.sum(axis=0) > 0)).tolist():
        exposed = groups @ sparse.diags_array(births * records.years[:, [year]].toarray()[:, 0]) @ records.shares
        expected += exposed @ rates.central(year)
        drawn += exposed @ rates.rates(year)
    true = Summary.around(np.where(expected > 0, expected, np.nan), drawn, confidence, highest=np.inf)
    counted = groups @ np.isnan(records.births) == 0
    count = poisson_sum(recorded[:, None], np.ones((len(recorded), 1)), confidence)
    low, high = (np.where(counted, limit, recorded) for limit in (count.lower, count.upper))
    value, margin = recorded / true.value, np.log(true.upper / true.value)
    some = np.where(recorded > 0, recorded, np.nan)
    lower = np.where(recorded > 0, value * np.exp(-np.hypot(np.log(some / np.maximum(low, 1e-300)), margin)), value)
    upper = np.where(recorded > 0, value * np.exp(np.hypot(np.log(high / some), margin)), ratio(high, true.lower))
    return Summary(value, lower, upper, value * true.se / true.value), np.where(counted, recorded, np.nan)
