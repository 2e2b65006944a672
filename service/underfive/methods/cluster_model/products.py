"""The equations of the Poisson model near a fit, with the cluster effects taken out.

A cluster's effect touches only its own cells, so it is eliminated in closed form: with the cells' weights w, their sum
W and the effect's variance σ², the cross-product of columns x and y is Σ w·x·y − (Σ w·x)(Σ w·y) / (W + 1/σ²).

A cluster without a place keeps its ages and years in these equations. Its level becomes a row of `Aggregates`, which
observes the mean of the areas that it may lie in.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from underfive.methods.birth_histories.groups import sum_rows
from underfive.methods.cluster_model.counts import Clusters
from underfive.methods.cluster_model.design import Design
from underfive.methods.space_time.products import Aggregates, Products
from underfive.methods.space_time.system import Effects, System
from underfive.methods.stats.arrays import Floats, Ints, ratio, totals

SPREAD_OF_AREAS = 0.2  # the SD of the log hazard between the areas that a cluster without a place may lie in; assumed


def _strata(design: Design, clusters: Clusters) -> Iterator[tuple[Ints, Floats, Floats]]:
    """The clusters of each survey and residence, which share their local and shared columns: cells × columns."""
    stratum = 2 * clusters.survey + clusters.urban
    for survey, urban in zip(*np.divmod(np.unique(stratum), 2), strict=True):
        local, shared = design.seen.local[survey], design.seen.shared[survey, urban]
        members = np.flatnonzero(stratum == 2 * survey + urban)
        yield members, local.reshape(-1, local.shape[-1]), shared.reshape(-1, shared.shape[-1])


def predictor(design: Design, clusters: Clusters, effects: Effects) -> tuple[Floats, Floats]:
    """The part of the log hazard that the areas give, and the part that all share: clusters × cells."""
    shared, slopes = np.split(effects.shared[:, 0], [design.seen.shared.shape[-1]])
    by_area = effects.by_area[..., 0]
    by_area[:, 0] += design.covariates @ slopes
    own, (local, common) = clusters.shares @ by_area, np.empty((2, len(clusters), clusters.months[0].size))
    for members, local_columns, shared_columns in _strata(design, clusters):
        local[members], common[members] = own[members] @ local_columns.T, shared_columns @ shared
    return local, common


@dataclass(frozen=True)
class ClusterSums:
    """Each cluster's Σ w, and its Σ w·x for the local and the shared columns, the covariates among them."""

    weight: Floats
    local: Floats
    shared: Floats

    @classmethod
    def of(cls, design: Design, clusters: Clusters, weight: Floats) -> "ClusterSums":
        local, shared = (np.empty((len(clusters), own.shape[-1])) for own in (design.seen.local, design.seen.shared))
        for members, local_columns, shared_columns in _strata(design, clusters):
            local[members], shared[members] = weight[members] @ local_columns, weight[members] @ shared_columns
        return cls(weight.sum(axis=1), local, np.hstack([shared, local[:, :1] * (clusters.shares @ design.covariates)]))

    def variance(self, clusters: Clusters, system: System) -> Floats:
        """The posterior variance of Σ w × log hazard, without the cluster's effect."""
        covariances, area = system.covariances, clusters.area
        local = self.local * (area >= 0)[:, None]
        variance: Floats = ((self.shared @ covariances.shared) * self.shared).sum(axis=1)
        for column in range(local.shape[1]):
            with_others = (covariances.by_area[area, column] * local).sum(axis=1)
            variance += local[:, column] * (
                with_others + 2 * np.vecdot(covariances.with_shared[area, column], self.shared)
            )
        return variance


def cluster_variances(clusters: Clusters, variance: float) -> Floats:
    """The variance of each cluster around what the areas' effects give it."""
    return variance + SPREAD_OF_AREAS**2 * (clusters.area < 0)


def linearised(
    design: Design, clusters: Clusters, weight: Floats, values: Floats, of_areas: Floats, variance: float
) -> tuple[Products, Aggregates | None, ClusterSums]:
    """For working values and their weights (clusters × cells). `of_areas` is the areas' part of the current fit."""
    sums, areas, placed = ClusterSums.of(design, clusters, weight), len(design.covariates), clusters.area >= 0
    weighted = weight * np.where(placed[:, None], values, values - of_areas)
    total, area = weighted.sum(axis=1), np.where(placed, clusters.area, areas)  # the area past the last is dropped
    taken = np.nan_to_num(ratio(1, sums.weight + placed / variance))[:, None]
    local, lined = sums.local.shape[1], design.seen.shared.shape[-1]

    # The columns are the local ones, the shared ones and the values, side by side.
    each = np.hstack([sums.local, sums.shared[:, :lined], total[:, None]])
    by_area = sum_rows(area, -(taken * sums.local)[:, :, None] * each[:, None], areas + 1)
    common = -(taken * each[:, local:-1]).T @ each[:, local:]
    for members, local_columns, shared_columns in _strata(design, clusters):
        present, position = np.unique(area[members], return_inverse=True)
        cell_weight, cell_value = (sum_rows(position, cells[members], len(present)) for cells in (weight, weighted))
        both = np.hstack([local_columns, shared_columns])
        for k in np.flatnonzero(local_columns.any(axis=0)):
            by_area[present, k, :-1] += (cell_weight * local_columns[:, k]) @ both
        by_area[present, :, -1] += cell_value @ local_columns
        common[:, :-1] += (shared_columns.T * cell_weight.sum(axis=0)) @ shared_columns
        common[:, -1] += cell_value.sum(axis=0) @ shared_columns
    squares = np.nansum(ratio(weighted**2, weight)) - taken[:, 0] @ total**2
    products = _with_covariates(by_area[:areas], common, design.covariates, float(squares), int((weight > 0).sum()))
    levels = (weight * values).sum(axis=1)
    return products, _without_place(design, clusters, sums, levels, variance), sums


def _with_covariates(by_area: Floats, common: Floats, covariates: Floats, squares: float, rows: int) -> Products:
    """A covariate's column is the first local column, the level, times the area's value."""
    aa, ax, ay = np.split(by_area, [by_area.shape[1], -1], axis=2)
    ax = np.concatenate([ax, aa[:, :, :1] * covariates[:, None]], axis=2)
    added = covariates.T @ ax[:, 0]
    xx = np.vstack([np.hstack([common[:, :-1], added[:, : len(common)].T]), added])
    xy = np.vstack([common[:, -1:], covariates.T @ ay[:, 0]])
    return Products(aa.copy(), ax, xx, ay.copy(), xy, squares, rows, 0)


def _without_place(
    design: Design, clusters: Clusters, sums: ClusterSums, levels: Floats, variance: float
) -> Aggregates | None:
    """A row for the mean level of the clusters that share a survey, a residence and the areas that they may lie in."""
    lost = np.flatnonzero((clusters.area < 0) & (sums.weight > 0))
    if not len(lost):
        return None
    shares = clusters.shares[lost]
    mark = np.column_stack([clusters.survey[lost], clusters.urban[lost], shares @ np.sqrt(np.arange(shares.shape[1]))])
    _, first, row = np.unique(mark, axis=0, return_index=True, return_inverse=True)
    precision = 1 / (1 / sums.weight[lost] + cluster_variances(clusters, variance)[lost])
    whitened = precision / np.sqrt(totals(row, precision))[row] / sums.weight[lost]
    pooled = sparse.csr_array((whitened, (row, lost)), shape=(len(first), len(clusters)))
    local = pooled @ sums.local[:, : len(design.layout.spatial)]
    by_area = shares[first].toarray().T[:, None, :] * local.T
    return Aggregates(by_area, (pooled @ sums.shared).T, (pooled @ levels)[:, None])
