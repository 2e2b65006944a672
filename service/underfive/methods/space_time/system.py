"""The posterior of all effects for given variances: the mixed-model equations, solved by elimination.

Local effects go first, area by area in one batch; then the spatial effects, through their sparse precision and under
their sum-to-zero constraints (Rue and Held 2005, §2.3.3); the few shared effects are left.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from underfive.methods.space_time.cholesky import Factor, inverse_root
from underfive.methods.space_time.dissection import Front
from underfive.methods.space_time.graph import SpatialPrior
from underfive.methods.space_time.layout import Layout
from underfive.methods.space_time.products import Aggregates, Products
from underfive.methods.stats.arrays import Floats


@dataclass(frozen=True)
class Problem:
    """All that stays the same while the variances are sought."""

    layout: Layout
    prior: SpatialPrior
    fronts: list[Front]
    products: list[Products]  # one for each class of errors
    hyperprior: Literal["weak", "none", "loggamma"] = "weak"
    aggregates: Aggregates | None = None
    least_variances: Floats | float = 0
    tail_weights: Floats | float = 1  # on the precisions of the shared effects; under 1 for one far out in its tail


@dataclass(frozen=True)
class Effects:
    """Values of every effect, or right-hand sides for them. The last axis runs over sets of values."""

    local: Floats  # areas × local columns × sets
    spatial: Floats  # areas × time columns × sets
    shared: Floats  # shared columns × sets

    @classmethod
    def from_products(cls, ay: Floats, xy: Floats, time_columns: int) -> "Effects":
        """Zᵀy, in which the spatial effects have the same columns as the first local ones."""
        return cls(ay, ay[:, :time_columns], xy)

    @property
    def by_area(self) -> Floats:
        """Each area's whole coefficient of each local column: u + v, then its biases."""
        whole = self.local.copy()
        whole[:, : self.spatial.shape[1]] += self.spatial
        return whole

    def mixed(self, weights: Floats) -> "Effects":
        """Linear combinations of the sets."""
        return Effects(_times(self.local, weights), _times(self.spatial, weights), self.shared @ weights)

    def __add__(self, other: "Effects") -> "Effects":
        return Effects(self.local + other.local, self.spatial + other.spatial, self.shared + other.shared)

    def inner(self, other: "Effects") -> Floats:
        """Every inner product of one of these sets with one of the other's."""
        products: Floats = (
            _flat(self.local).T @ _flat(other.local)
            + _flat(self.spatial).T @ _flat(other.spatial)
            + self.shared.T @ other.shared
        )
        return products


@dataclass(frozen=True)
class Covariances:
    """The parts of the posterior covariance that intervals and the variances' updates need."""

    by_area: Floats  # of each area's whole coefficients: areas × local × local
    with_shared: Floats  # of those with the shared effects: areas × local × shared
    shared: Floats
    parameters: Floats  # the effective number of effects of each column: the spatial, the local, then the shared


def _flat(by_area: Floats) -> Floats:
    return by_area.reshape(by_area.shape[0] * by_area.shape[1], by_area.shape[2])


def _times(by_area: Floats, matrix: Floats) -> Floats:
    """The same matrix applied to every area, as one large product rather than many small ones."""
    return (_flat(by_area) @ matrix).reshape(*by_area.shape[:2], matrix.shape[1])


def _diagonal(one: Floats, other: Floats) -> Floats:
    """The diagonal of one·otherᵀ, summed over areas."""
    summed: Floats = np.einsum("jab,jab->a", one, other)
    return summed


class System:
    """The factorised equations. Raises LinAlgError where the variances are too extreme for them."""

    def __init__(self, problem: Problem, variances: Floats) -> None:
        layout = problem.layout
        self.problem, self.variances, self.k = problem, variances, len(layout.spatial)
        self.spatial_precision = layout.spatial.precisions(variances)
        self.local_precision = layout.local.precisions(variances)
        self.shared_precision = layout.shared.precisions(variances) * problem.tail_weights
        self.error_variances = variances[-len(problem.products) :]
        aa, ax = self._pooled("aa"), self._pooled("ax")

        local_root = _inverse_roots(aa + np.diag(self.local_precision))
        self._local_inverse = local_root.mT @ local_root
        # How an area's local effects give way to a unit of each spatial and each shared effect.
        self._to_spatial = self._local_inverse @ aa[:, :, : self.k]
        self._to_shared = self._local_inverse @ ax
        # What the data still say of the spatial effects then. This form subtracts nothing, so it keeps its digits.
        self._own = self.local_precision[: self.k, None] * self._to_spatial[:, : self.k]
        self._cross = self.local_precision[: self.k, None] * self._to_shared[:, : self.k]

        self._factor = Factor(problem.fronts, self._own, self.spatial_precision)
        self._sums: Floats = np.asarray(np.kron(problem.prior.sums, np.eye(self.k)), float).reshape(len(aa), self.k, -1)
        toward_sums, free = np.split(
            self._factor.solve(np.concatenate([self._sums, self._cross], axis=2)), [self._sums.shape[2]], axis=2
        )
        self._sums_root: Floats = inverse_root(_flat(self._sums).T @ _flat(toward_sums))
        self._kriging: Floats = _times(toward_sums, self._sums_root.T)
        self._spatial_to_shared = self._constrained(free)

        left = self._pooled("xx") - _flat(ax).T @ _flat(self._to_shared)
        left -= _flat(self._cross).T @ _flat(self._spatial_to_shared)
        self._shared_root = inverse_root(left + np.diag(self.shared_precision))
        self.log_determinant = self._factor.log_determinant - 2 * sum(
            float(np.log(root.diagonal(axis1=-2, axis2=-1)).sum())
            for root in (local_root, self._sums_root, self._shared_root)
        )

    def _pooled(self, name: str) -> Floats:
        first, *others = self.problem.products
        pooled: Floats = getattr(first, name) / self.error_variances[0]
        for products, phi in zip(others, self.error_variances[1:], strict=True):
            pooled += getattr(products, name) / phi
        return pooled

    def _constrained(self, spatial: Floats) -> Floats:
        return spatial - _times(self._kriging, self._sums_root @ (_flat(self._sums).T @ _flat(spatial)))

    @cached_property
    def mean(self) -> Effects:
        """The posterior mean of every effect."""
        return self.solve(self._right_hand_side())

    def _right_hand_side(self) -> Effects:
        return Effects.from_products(self._pooled("ay"), self._pooled("xy"), self.k)

    @property
    def aggregate_squares(self) -> float:
        """The sum of squared residuals of the rows that observe several areas."""
        return 0

    @property
    def shared_covariance(self) -> Floats:
        return self._shared_root.T @ self._shared_root

    def solve(self, right: Effects) -> Effects:
        """The posterior covariance times `right`."""
        spatial_right = right.spatial - self._to_spatial.mT @ right.local
        shared_right = right.shared - _flat(self._to_shared).T @ _flat(right.local)
        shared_right -= _flat(self._spatial_to_shared).T @ _flat(spatial_right)
        shared = self._shared_root.T @ (self._shared_root @ shared_right)
        spatial = self._given(shared, self._factor.solve(spatial_right))
        local = self._local_inverse @ right.local - self._to_spatial @ spatial - _times(self._to_shared, shared)
        return Effects(local, spatial, shared)

    def draw(self, generator: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Draws of the distance from the posterior mean: of each area's u + v, and of the shared effects."""
        k = self.k
        shared = self._shared_root.T @ generator.standard_normal((len(self._shared_root), count))
        spatial = self._given(shared, self._factor.draw(generator, count))
        own = np.linalg.cholesky(self._local_inverse[:, :k, :k]) @ generator.standard_normal(spatial.shape)
        return own + (np.eye(k) - self._to_spatial[:, :k]) @ spatial - _times(self._to_shared[:, :k], shared), shared

    def _given(self, shared: Floats, spatial: Floats) -> Floats:
        return self._constrained(spatial) - _times(self._spatial_to_shared, shared)

    @cached_property
    def covariances(self) -> Covariances:
        return self._covariances()

    def _covariances(self) -> Covariances:
        k, root = self.k, self._shared_root
        spatial = self._factor.own_covariances() - self._kriging @ self._kriging.mT  # with the shared effects held
        # How the effects move with independent standard normals behind the shared effects, but for the sign.
        spatial_moves = _times(self._spatial_to_shared, root.T)
        to_shared = _times(self._to_shared, root.T)
        explained = self._own @ spatial_moves - self.local_precision[:k, None] * to_shared[:, :k]
        moves = np.subtract(to_shared, self._to_spatial @ spatial_moves, out=to_shared)
        local_variance = (
            np.einsum("jaa->a", self._local_inverse)
            + _diagonal(self._to_spatial @ spatial, self._to_spatial)
            + _diagonal(moves, moves)
        )
        moves[:, :k] += spatial_moves
        passed_on = self._local_inverse[:, :, :k] * self.local_precision[:k]
        shared = root.T @ root
        each = [
            _diagonal(self._own, spatial) + _diagonal(explained, spatial_moves),
            len(spatial) - self.local_precision * local_variance,
            1 - self.shared_precision * shared.diagonal(),
        ]
        return Covariances(
            self._local_inverse + passed_on @ spatial @ passed_on.mT + moves @ moves.mT,
            _times(moves, -root),
            shared,
            np.concatenate(each),
        )


def _inverse_roots(matrices: Floats) -> Floats:
    """`inverse_root` of a stack of small matrices, a row at a time: numpy's `inv` is much slower."""
    lower, inverse = np.linalg.cholesky(matrices), np.zeros_like(matrices)
    for row in range(lower.shape[1]):
        inverse[:, row, row] = 1 / lower[:, row, row]
        earlier = lower[:, row : row + 1, :row] @ inverse[:, :row, :row]
        inverse[:, row, :row] = -earlier[:, 0] * inverse[:, row, row, None]
    return inverse
