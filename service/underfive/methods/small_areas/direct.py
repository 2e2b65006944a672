"""Deaths over births, from complete counts or from a sample survey. Rates are proportions, never per 1,000.

References
----------
Korn and Graubard (1998), Confidence intervals for proportions with small expected number of positive counts
estimated from survey data, Survey Methodology 24, 193-201.
Dean and Pagano (2015), Evaluating confidence interval methods for binomial proportions in clustered surveys,
Journal of Survey Statistics and Methodology 3, 484-503.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from underfive.methods.stats.arrays import Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import (
    Uncertain,
    clopper_pearson_limits,
    jeffreys_limits,
    normal_quantile,
    t_quantile,
)
from underfive.methods.stats.survey_variance import (
    SingleClusterRule,
    design_effect,
    pairs,
    score_covariance,
    smoothed_design_effect,
)


@dataclass(frozen=True)
class Sample:
    """A survey's rows. Without `cluster` the rows are totals, and each birth in them is an independent draw."""

    deaths: Floats
    births: Floats
    weight: Floats
    cluster: Ints | None
    stratum: Ints
    single_cluster_rule: SingleClusterRule = "centre"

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
        scores = share * (self.deaths - rate * self.births)
        return score_covariance(scores, domain, self.cluster, self.stratum, block, self.single_cluster_rule)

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
    """Deaths over births, as proportions, from complete counts, with binomial errors and exact limits."""
    rate = ratio(deaths, births)
    return Uncertain(rate, np.sqrt(ratio(rate * (1 - rate), births)), *clopper_pearson_limits(rate, births, confidence))


def survey_errors(sample: Sample, domain: Ints, domains: int) -> Floats:
    """Design-based standard errors of the domains' rates. NaN for a domain within one cluster, which shows none."""
    variance = np.maximum(sample.covariance(domain, np.arange(domains)).diagonal(), 0)
    return np.where(sample.clusters(domain, domains) > (sample.cluster is not None), np.sqrt(variance), np.nan)


def survey_rates(sample: Sample, domain: Ints, domains: int, confidence: float) -> tuple[Uncertain, Floats]:
    """Weighted rates, as proportions, with design-based errors and limits; and the effective births behind the limits.

    Without clusters the limits are Korn and Graubard's (1998), which for equal weights are those of `exact_rates`.
    With clusters those are too wide, and Jeffreys' limits at the same effective size are used (Dean and Pagano 2015).
    """
    rate, se = sample.rates(domain, domains), survey_errors(sample, domain, domains)
    births = _effective_births(sample, domain, rate, se, confidence)
    limits = clopper_pearson_limits if sample.cluster is None else jeffreys_limits
    return Uncertain(rate, se, *limits(rate, births, confidence)), births


def _effective_births(sample: Sample, domain: Ints, rate: Floats, se: Floats, confidence: float) -> Floats:
    """Kish's births over the design effect of clustering: the domain's own, drawn towards that of all domains.

    As in Korn and Graubard, they are scaled by (z/t)² for the degrees of freedom behind that design effect.
    """
    domains = len(rate)
    births = sample.kish_births(domain, domains)
    degrees_of_freedom = np.maximum(sample.clusters(domain, domains) - 1, 0)
    effect = smoothed_design_effect(
        design_effect(rate, se, births),
        np.minimum(degrees_of_freedom, rate * births),
        sample.cluster_effect(domain, domains),
    )
    if sample.cluster is not None and degrees_of_freedom.any():
        births *= (normal_quantile(confidence) / t_quantile(degrees_of_freedom.sum(), confidence)) ** 2
    effective: Floats = births / np.maximum(effect, 1)
    return effective
