"""The spatial effects' precision, a small block for each area plus Q ⊗ diag(τ), factorised front by front.

References
----------
Liu (1992), The multifrontal method for sparse matrix solution, SIAM Review 34, 82-109.
Takahashi, Fagan and Chen (1973), Formation of a sparse bus impedance matrix, 8th PICA Conference, 63-69.
"""

import numpy as np
from scipy.linalg import lapack

from underfive.methods.space_time.dissection import Front
from underfive.methods.stats.arrays import Floats, Ints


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
    """The sparse Cholesky factorisation. Vectors are arrays of areas × columns × right-hand sides."""

    def __init__(self, fronts: list[Front], own: Floats, precisions: Floats) -> None:
        self.fronts, self.areas, self.columns = fronts, len(own), len(precisions)
        self.roots: dict[int, Floats] = {}  # the inverses of the factor's diagonal blocks
        self.links: dict[int, Floats] = {}  # the transposes of the blocks under them
        k, column = self.columns, np.arange(self.columns)
        started: dict[int, Floats] = {}  # fronts' matrices that hold what their children left them
        for at in reversed(range(len(fronts))):
            front, size = fronts[at], len(fronts[at].members) * k
            matrix = started.pop(at) if at in started else self._empty(front)
            by_area, area = matrix[:size].reshape(len(front.members), k, -1, k), np.arange(len(front.members))
            by_area[area, :, area, :] += own[front.members]
            by_area[:, column, :, column] += precisions[:, None, None] * front.precision
            self.roots[at] = inverse_root(matrix[:size, :size])
            self.links[at] = link = self.roots[at] @ matrix[:size, size:]
            if len(front.boundary):
                if front.parent not in started:
                    started[front.parent] = self._empty(fronts[front.parent])
                parent, left = started[front.parent], matrix[size:, size:] - link.T @ link
                parent.reshape(-1, k)[self._strips(front.places, len(parent))] += left.reshape(-1, k)
        self.log_determinant = float(-2 * sum(np.log(root.diagonal()).sum() for root in self.roots.values()))

    def _empty(self, front: Front) -> Floats:
        return np.zeros(2 * (front.precision.shape[1] * self.columns,))

    def _strips(self, places: Ints, size: int) -> Ints:
        """Where some areas' block lies in a front's matrix, cut into strips one area wide, which copy fast."""
        rows = (places[:, None] * self.columns + np.arange(self.columns)).reshape(-1, 1)
        strips: Ints = (rows * (size // self.columns) + places).ravel()
        return strips

    def solve(self, right: Floats) -> Floats:
        """The matrix's inverse times `right`."""
        vector, sets = right.copy(), right.shape[2]
        for at in reversed(range(len(self.fronts))):
            front = self.fronts[at]
            halfway = self.roots[at] @ vector[front.members].reshape(-1, sets)
            vector[front.members] = halfway.reshape(-1, self.columns, sets)
            vector[front.boundary] -= (self.links[at].T @ halfway).reshape(-1, self.columns, sets)
        return self._back(vector)

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Normal draws with this precision."""
        return self._back(generator.standard_normal((self.areas, self.columns, count)))

    def _back(self, vector: Floats) -> Floats:
        sets = vector.shape[2]
        for at, front in enumerate(self.fronts):
            left = vector[front.members].reshape(-1, sets) - self.links[at] @ vector[front.boundary].reshape(-1, sets)
            vector[front.members] = (self.roots[at].T @ left).reshape(-1, self.columns, sets)
        return vector

    def own_covariances(self) -> Floats:
        """Each area's own block of the inverse, by Takahashi's recursion, which needs it only within each front."""
        k = self.columns
        own = np.empty((self.areas, k, k))
        last_child = {front.parent: at for at, front in enumerate(self.fronts) if len(front.boundary)}
        whole: dict[int, Floats] = {}
        for at, front in enumerate(self.fronts):
            root, outer = self.roots[at], np.empty((0, 0))
            if len(front.boundary):
                parent = whole.pop(front.parent) if last_child[front.parent] == at else whole[front.parent]
                strips = parent.reshape(-1, k).take(self._strips(front.places, len(parent)), axis=0)
                outer = strips.reshape(len(front.boundary) * k, -1)
            carried = root.T @ self.links[at]
            cross = -carried @ outer
            inner = root.T @ root - cross @ carried.T
            area = np.arange(len(front.members))
            own[front.members] = inner.reshape(len(area), k, len(area), k)[area, :, area, :]
            if at in last_child:
                whole[at] = np.block([[inner, cross], [cross.T, outer]])
        return own
