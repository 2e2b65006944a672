"""The map as a graph: its connected groups, and the precision of the spatial effect."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from underfive.methods.stats.arrays import Bools, Floats, Ints

# The Laplacian is singular along each group's mean. A sum-to-zero constraint removes that direction, so a ridge this
# small changes no result, and lets the matrix be factorised where a group has no data.
_RIDGE = 1e-7
_PINNED = 1e8  # the precision of a spatial effect that is held at zero


@dataclass(frozen=True)
class SpatialPrior:
    """The intrinsic conditional autoregression of Besag, York and Mollié (1991), for a variance of one."""

    precision: sparse.csr_array
    sums: Floats  # areas × constraints: each column marks a group whose effects sum to zero


@dataclass(frozen=True)
class Graph:
    """Which areas are neighbours."""

    adjacency: sparse.csr_array
    group: Ints  # each area's connected group

    @classmethod
    def of(cls, areas: int, pairs: Ints) -> "Graph":
        """From pairs of positions, in one direction or both. Repeats and an area paired with itself are ignored."""
        one, other = pairs[pairs[:, 0] != pairs[:, 1]].T
        listed = sparse.coo_array((np.ones(len(one)), (one, other)), shape=(areas, areas)).tocsr()
        adjacency = ((listed + listed.T) > 0).astype(float)
        group = csgraph.connected_components(adjacency, directed=False)[1].astype(np.intp)
        return cls(adjacency, group)

    def renumbered(self, position: Ints) -> "Graph":
        """The same map with each area at its new position."""
        return Graph.of(self.areas, position[np.column_stack(self.adjacency.nonzero())])

    @property
    def areas(self) -> int:
        return len(self.group)

    @property
    def sizes(self) -> Ints:
        """The number of areas in each group."""
        return np.bincount(self.group)

    @property
    def islands(self) -> Bools:
        """Areas without a neighbour."""
        islands: Bools = self.sizes[self.group] == 1
        return islands

    def prior(self, free_outlying: bool) -> SpatialPrior:
        """Effects that sum to zero within each group, so that an island has none.

        With `free_outlying`, only the largest group sums to zero. The mean of any other varies about the nation's as
        an area varies about its only neighbour; otherwise an island without data would look as certain as the nation.
        """
        size = self.sizes[self.group]
        summed = np.flatnonzero(self.sizes > 1)
        outside = np.full(self.areas, _PINNED)
        if free_outlying and len(summed):
            summed, outside = np.array([self.sizes.argmax()]), 1 / size
        sums = self.group[:, None] == summed
        diagonal = self.adjacency.sum(axis=1) + np.where(sums.any(axis=1), _RIDGE, outside)
        return SpatialPrior((sparse.diags_array(diagonal) - self.adjacency).tocsr(), sums.astype(float))
