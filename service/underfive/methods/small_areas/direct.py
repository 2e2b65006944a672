"""Deaths over births, from complete counts or from a sample survey. Rates are proportions, never per 1,000.

References
----------
Clopper and Pearson (1934), Biometrika 26, 404-413.
Korn and Graubard (1998), Confidence intervals for proportions with small expected number of positive counts
estimated from survey data, Survey Methodology 24, 193-201.
Dean and Pagano (2015), Evaluating confidence interval methods for binomial proportions in clustered surveys,
Journal of Survey Statistics and Methodology 3, 484-503.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from underfive.methods.stats.arrays import Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import Uncertain, exact_beta_quantile
from underfive.methods.stats.survey_variance import pairs, score_covariance


@dataclass(frozen=True)
class Sample:
    """A survey's rows. Without `cluster` the rows are totals, and each birth in them is an independent draw."""

    deaths: Floats
    births: Floats
    weight: Floats
    cluster: Ints | None
    stratum: Ints

    def rates(self, domain: Ints, domains: int) -> Floats:
        """r = Σ w·deaths / Σ w·births in each domain."""
        return ratio(*(totals(domain, self.weight * counts, domains) for counts in (self.deaths, self.births)))

    def covariance(self, domain: Ints, block: Ints) -> sparse.csr_array:
        """The design-based covariances of the domains' rates, between domains that have the same `block`."""
        rate = np.nan_to_num(self.rates(domain, len(block)))[domain]
        share = np.nan_to_num(ratio(self.weight, totals(domain, self.weight * self.births)[domain]))
        if self.cluster is None:
            squares = self.deaths * (1 - rate) ** 2 + (self.births - self.deaths) * rate**2
            return sparse.diags_array(totals(domain, share**2 * squares, len(block))).tocsr()
        return score_covariance(share * (self.deaths - rate * self.births), domain, self.cluster, self.stratum, block)

    def kish_births(self, domain: Ints, domains: int) -> Floats:
        """The number of equally weighted births that would be as precise as each domain's: (Σ w)² / Σ w²."""
        first, second = (totals(domain, self.weight**power * self.births, domains) for power in (1, 2))
        return np.nan_to_num(ratio(first**2, second))

    def clusters(self, domain: Ints, domains: int) -> Floats:
        """How many clusters hold births of each domain."""
        if self.cluster is None:
            return totals(domain, self.births * (self.weight > 0), domains)
        held = self.weight * self.births > 0
        leader = pairs(domain[held], self.cluster[held])[1]
        return totals(domain[held][leader], np.ones(len(leader)), domains)

    def cluster_effect(self, domain: Ints, domains: int) -> float:
        """The factor, at least 1, by which clustering raises the variance of a domain's rate, pooled over domains.

        One domain's own variance is too unsteady to judge its precision by, and is zero where nobody died.
        """
        if self.cluster is None:
            return 1
        rate, births = self.rates(domain, domains), self.kish_births(domain, domains)
        cell, leader = pairs(domain, self.cluster)
        exposed = totals(cell, self.weight * self.births)
        share = np.nan_to_num(ratio(exposed, totals(domain[leader], exposed)[domain[leader]]))
        gap = np.nan_to_num(self.rates(cell, len(leader)) - rate[domain[leader]])
        observed = totals(domain[leader], (share * gap) ** 2, domains)
        # What that sum would be, on average, if births were independent.
        own = np.nan_to_num(ratio(share**2, self.kish_births(cell, len(leader))))
        overall = np.nan_to_num(ratio(1, births))[domain[leader]]
        expected = totals(domain[leader], own * (1 - 2 * share) + share**2 * overall, domains)
        expected *= np.nan_to_num(rate * (1 - rate))
        total = float(births**2 @ expected)
        return max(1, float(births**2 @ observed) / total) if total > 1e-9 else 1


def exact_rates(deaths: Floats, births: Floats, confidence: float) -> Uncertain:
    """Rates from complete counts, with binomial standard errors and Clopper-Pearson limits."""
    rate, tail = ratio(deaths, births), (1 - confidence) / 2
    survivors = births - deaths
    lower = np.where(deaths > 0, exact_beta_quantile(deaths, survivors + 1, tail), rate)
    upper = np.where(survivors > 0, exact_beta_quantile(deaths + 1, survivors, 1 - tail), rate)
    return Uncertain(rate, np.sqrt(ratio(rate * (1 - rate), births)), lower, upper)


def survey_errors(sample: Sample, domain: Ints, domains: int) -> Floats:
    """Design-based standard errors of the domains' rates. NaN for a domain within one cluster, which shows none."""
    variance = np.maximum(sample.covariance(domain, np.arange(domains)).diagonal(), 0)
    return np.where(sample.clusters(domain, domains) > (sample.cluster is not None), np.sqrt(variance), np.nan)


def survey_rates(sample: Sample, domain: Ints, domains: int, confidence: float) -> tuple[Uncertain, Floats]:
    """Weighted rates with design-based errors and Jeffreys limits, and the effective births behind those limits."""
    rate, se, tail = sample.rates(domain, domains), survey_errors(sample, domain, domains), (1 - confidence) / 2
    births = _effective_births(sample, domain, rate, se, tail)
    alpha, beta = rate * births + 0.5, (1 - rate) * births + 0.5
    lower, upper = exact_beta_quantile(alpha, beta, tail), exact_beta_quantile(alpha, beta, 1 - tail)
    return Uncertain(rate, se, np.minimum(lower, rate), np.maximum(upper, rate)), births


_POOLED_CLUSTERS = 10  # a domain's own design effect counts as much as the pooled one at this many degrees of freedom


def _effective_births(sample: Sample, domain: Ints, rate: Floats, se: Floats, tail: float) -> Floats:
    """Kish's births over the design effect of clustering: the domain's own, drawn towards that of all domains.

    As in Korn and Graubard, they are scaled by (z/t)² for the degrees of freedom behind that design effect.
    """
    domains = len(rate)
    births = sample.kish_births(domain, domains)
    own = ratio(se**2 * births, rate * (1 - rate))
    spare = np.maximum(sample.clusters(domain, domains) - 1, 0)
    freedom = np.where(np.isnan(own), 0, np.minimum(spare, rate * births))
    pooled = sample.cluster_effect(domain, domains)
    effect = (freedom * np.nan_to_num(own) + _POOLED_CLUSTERS * pooled) / (freedom + _POOLED_CLUSTERS)
    if sample.cluster is not None and spare.any():
        births *= (special.ndtri(tail) / special.stdtrit(spare.sum(), tail)) ** 2
    effective: Floats = births / np.maximum(effect, 1)
    return effective
