"""Variances of linearised statistics under a stratified cluster sample, for all domains at once.

Clusters are taken as drawn with replacement within strata. Every cluster of a stratum counts, with a score of zero for
a domain in which it has no rows. A stratum with one cluster is measured from zero, the mean of all scores.

References
----------
Woodruff (1971), A simple method for approximating the variance of a complicated estimate, JASA 66, 411-414.
"""

import numpy as np
from scipy import sparse

from underfive.methods.stats.arrays import Floats, Ints


def pairs(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Number the distinct pairs of two numberings from zero: each row's pair, and each pair's first row."""
    _, leader, pair = np.unique(first * (second.max(initial=0) + 1) + second, return_index=True, return_inverse=True)
    return pair, leader


def score_covariance(scores: Floats, domain: Ints, cluster: Ints, stratum: Ints, block: Ints) -> sparse.csr_array:
    """The covariances of the domains' total scores: Σ over strata of K/(K − 1) · Σ (z − z̄)(z − z̄)' over K clusters.

    The first four have an element for each row, and no cluster number may appear in two strata. `block` has one for
    each domain: covariances are worked out only between domains of the same block.
    """
    clusters = np.bincount(stratum[np.unique(cluster, return_index=True)[1]])[stratum]
    others = np.maximum(clusters - 1, 1)

    def squared_totals(unit: Ints, factor: Floats) -> sparse.csr_array:
        cell, leader = pairs(block[domain], unit)
        total = sparse.csr_array((scores * np.sqrt(factor), (cell, domain)), (len(leader), len(block)))
        return total.T @ total

    return (squared_totals(cluster, clusters / others) - squared_totals(stratum, (clusters > 1) / others)).tocsr()


def score_variance(scores: Floats, domain: Ints, cluster: Ints, stratum: Ints, domains: int) -> Floats:
    """The variance of each domain's total score. See `score_covariance`."""
    variance: Floats = score_covariance(scores, domain, cluster, stratum, np.arange(domains)).diagonal()
    return np.maximum(variance, 0)
