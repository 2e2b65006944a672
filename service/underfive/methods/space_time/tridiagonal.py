"""The spatial effects' precision: a small block for each area, plus Q ⊗ diag(τ).

In the order of `Graph.blocks` it is block tridiagonal, so its Cholesky factor, and the part of its inverse that is
needed, cost a few dense products for each run of areas.

References
----------
Takahashi, Fagan and Chen (1973), Formation of a sparse bus impedance matrix, 8th PICA Conference, 63-69.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from underfive.methods.arrays import Floats, Ints


@dataclass(frozen=True)
class Pattern:
    """Q, cut into runs of areas."""

    runs: list[Ints]
    within: list[Floats]
    between: list[Floats]  # each run against the next

    @classmethod
    def of(cls, precision: sparse.csr_array, runs: list[Ints]) -> "Pattern":
        order = np.concatenate(runs)
        ordered = precision[order][:, order]
        spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, runs)]))]
        within = [ordered[span, span].toarray() for span in spans]
        return cls(runs, within, [ordered[span, following].toarray() for span, following in pairwise(spans)])


def inverse_root(matrix: Floats) -> Floats:
    """R, the inverse of the lower Cholesky factor, so that the matrix's inverse is RᵀR."""
    if not len(matrix):
        return matrix
    # The transpose of a C array is in Fortran's order, which spares LAPACK a copy.
    factor, failed = lapack.dpotrf(matrix.T, lower=False, clean=True)
    if failed:
        raise np.linalg.LinAlgError("The precision is not positive definite.")
    root: Floats = lapack.dtrtri(factor, lower=False, overwrite_c=True)[0].T
    return root


class Factor:
    """The block Cholesky factorisation. Vectors are arrays of areas × columns × right-hand sides."""

    def __init__(self, pattern: Pattern, own: Floats, precisions: Floats) -> None:
        self.runs, self.columns = pattern.runs, len(precisions)
        self.roots: list[Floats] = []  # the inverses of the factor's diagonal blocks
        self.links: list[Floats] = []  # the transposes of the blocks under them
        column = np.arange(self.columns)
        for at, run in enumerate(self.runs):
            size, area = len(run) * self.columns, np.arange(len(run))
            block = -(self.links[-1].T @ self.links[-1]) if at else np.zeros((size, size))
            by_area = block.reshape(len(run), self.columns, len(run), self.columns)
            by_area[area, :, area, :] += own[run]
            by_area[:, column, :, column] += precisions[:, None, None] * pattern.within[at]
            self.roots.append(root := inverse_root(block))
            if at < len(pattern.between):
                scaled = root.reshape(size, len(run), self.columns) * precisions
                self.links.append((pattern.between[at].T @ scaled).reshape(size, -1))
        self.log_determinant = float(-2 * sum(np.log(root.diagonal()).sum() for root in self.roots))

    def solve(self, right: Floats) -> Floats:
        """The matrix's inverse times `right`."""
        halfway: list[Floats] = []
        for at, run in enumerate(self.runs):
            part = right[run].reshape(len(run) * self.columns, -1)
            halfway.append(self.roots[at] @ (part - self.links[at - 1].T @ halfway[-1] if at else part))
        return self._back(halfway)

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Normal draws with this precision."""
        return self._back([generator.standard_normal((len(root), count)) for root in self.roots])

    def _back(self, halfway: list[Floats]) -> Floats:
        solution = np.empty((sum(map(len, self.runs)), self.columns, halfway[0].shape[1]))
        following = None
        for at in reversed(range(len(self.runs))):
            following = self.roots[at].T @ (
                halfway[at] if following is None else halfway[at] - self.links[at] @ following
            )
            solution[self.runs[at]] = following.reshape(len(self.runs[at]), *solution.shape[1:])
        return solution

    def own_covariances(self) -> Floats:
        """Each area's own block of the inverse, by Takahashi's recursion."""
        own = np.empty((sum(map(len, self.runs)), self.columns, self.columns))
        following = None
        for at in reversed(range(len(self.runs))):
            root, run = self.roots[at], self.runs[at]
            covariance = root.T @ root
            if following is not None:
                carried = root.T @ self.links[at]
                covariance += carried @ following @ carried.T
            area = np.arange(len(run))
            own[run] = covariance.reshape(len(run), self.columns, len(run), self.columns)[area, :, area, :]
            following = covariance
        return own
