"""Variances under a stratified cluster sample, for all domains at once.

Clusters are taken as drawn with replacement within strata. Every cluster of a stratum counts, with a score of zero for
a domain in which it has no rows. By default, a stratum with one cluster is measured from zero, the scores' mean.

References
----------
Rust and Rao (1996), Variance estimation for complex surveys using replication techniques, Statistical Methods in
Medical Research 5, 283-310.
Woodruff (1971), A simple method for approximating the variance of a complicated estimate, JASA 66, 411-414.
"""

from typing import Literal

import numpy as np
from scipy import sparse

from underfive.methods.stats.arrays import Floats, Ints, ratio, totals

SingleClusterRule = Literal["centre", "certainty", "average", "error"]
"""The choices of R's `survey.lonely.psu`, where `centre` is called `adjust` and `error` is called `fail`."""

PRIOR_DEGREES_OF_FREEDOM = 10
"""How much the expected design effect counts beside a domain's own. It was chosen by simulated coverage."""


def pairs(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Number the distinct pairs of two numberings from zero: each row's pair, and each pair's first row."""
    _, leader, pair = np.unique(first * (second.max(initial=0) + 1) + second, return_index=True, return_inverse=True)
    return pair, leader


def single_cluster_weights(domain: Ints, clusters: Ints, rule: SingleClusterRule) -> Floats:
    """What the variance of each domain's part of a stratum is multiplied by, given that stratum's number of `clusters`.

    Under `average`, a domain that lies wholly in strata of one cluster has no average to take, and stays centred.
    """
    several = clusters > 1
    if rule == "certainty":
        return several.astype(float)
    if rule == "average":
        return np.nan_to_num(several * ratio(np.bincount(domain), totals(domain, several))[domain], nan=1)
    return np.ones(len(domain))


def score_covariance(
    scores: Floats, domain: Ints, cluster: Ints, stratum: Ints, block: Ints, rule: SingleClusterRule = "centre"
) -> sparse.csr_array:
    """The covariances of the domains' total scores: Σ over strata of K/(K − 1) · Σ (z − z̄)(z − z̄)' over K clusters.

    The first four have an element for each row, and no cluster number may appear in two strata. `block` has one for
    each domain: covariances are worked out only between domains of the same block.
    """
    clusters = np.bincount(stratum[np.unique(cluster, return_index=True)[1]])[stratum]
    others = np.maximum(clusters - 1, 1)
    if (clusters == 1).any():
        part, first = pairs(domain, stratum)
        scores = scores * np.sqrt(single_cluster_weights(domain[first], clusters[first], rule))[part]

    def squared_totals(unit: Ints, factor: Floats) -> sparse.csr_array:
        cell, leader = pairs(block[domain], unit)
        total = sparse.csr_array((scores * np.sqrt(factor), (cell, domain)), (len(leader), len(block)))
        return total.T @ total

    return (squared_totals(cluster, clusters / others) - squared_totals(stratum, (clusters > 1) / others)).tocsr()


def stratum_variance(sums: Floats, squares: Floats, clusters: Ints) -> Floats:
    """What one stratum adds to the variance of a total: K/(K − 1) · Σ (z − z̄)², or z² if it has one cluster.

    `sums` and `squares` are Σ z and Σ z² over the stratum's K `clusters`. This is the diagonal of `score_covariance`,
    for scores that are too many to hold at once.
    """
    return np.where(clusters > 1, (clusters * squares - sums**2) / np.maximum(clusters - 1, 1), squares)


def jackknife_variance(squares: Floats, clusters: Ints) -> Floats:
    """(K − 1)/K · Σ (r₍ᵢ₎ − r)², from that sum of `squares` over K `clusters` left out in turn. NaN for one cluster."""
    return np.where(clusters > 1, squares * ratio(clusters - 1, clusters), np.nan)


def design_effect(p: Floats, se: Floats, trials: Floats) -> Floats:
    """The variance of a proportion over that of a simple random sample of `trials`. NaN where `p` is 0 or 1."""
    return ratio(trials * se**2, p * (1 - p))


def smoothed_design_effect(own: Floats, degrees_of_freedom: Floats | Ints, expected: float) -> Floats:
    """A domain's `own` design effect, averaged with the `expected` one, because a few clusters say little about it.

    Where `own` is NaN, the result is the expected one. This averaging is our addition to Korn and Graubard (1998).
    """
    weight = np.where(np.isnan(own), 0, degrees_of_freedom)
    return ratio(weight * np.nan_to_num(own) + PRIOR_DEGREES_OF_FREEDOM * expected, weight + PRIOR_DEGREES_OF_FREEDOM)
