"""The posterior when some rows observe several areas at once, such as a region's mean.

Such rows would tie the areas' blocks together. So the areas' own rows are solved first, and these few then update that
solution, as in kriging (Rue and Held 2005, §2.3.3).
"""

import numpy as np

from underfive.methods.space_time.cholesky import inverse_root
from underfive.methods.space_time.products import Aggregates
from underfive.methods.space_time.system import Covariances, Effects, Problem, System
from underfive.methods.stats.arrays import Floats


def system_for(problem: Problem, variances: Floats) -> System:
    """The factorised equations of a problem."""
    if problem.aggregates is None:
        return System(problem, variances)
    return _UpdatedSystem(problem, variances, problem.aggregates)


class _UpdatedSystem(System):
    """For the rows H and the covariance Σ without them, the covariance is Σ − M·Mᵀ, where M = Σ·Hᵀ·(I + H·Σ·Hᵀ)^−½."""

    def __init__(self, problem: Problem, variances: Floats, rows: Aggregates) -> None:
        super().__init__(problem, variances)
        biases = len(problem.layout.local) - self.k
        self._aggregates = rows
        self._rows = Effects(np.pad(rows.by_area, [(0, 0), (0, biases), (0, 0)]), rows.by_area, rows.shared)
        gain = super().solve(self._rows)
        self._root = inverse_root(np.eye(len(rows.values)) + self._seen(gain.by_area[:, : self.k], gain.shared))
        self._gain = gain.mixed(self._root.T)
        self.log_determinant -= 2 * float(np.log(self._root.diagonal()).sum())

    def _seen(self, by_area: Floats, shared: Floats) -> Floats:
        """H times sets of effects."""
        seen: Floats = np.tensordot(self._aggregates.by_area, by_area, ((0, 1), (0, 1)))
        return seen + self._aggregates.shared.T @ shared

    def _right_hand_side(self) -> Effects:
        return super()._right_hand_side() + self._rows.mixed(self._aggregates.values)

    @property
    def aggregate_squares(self) -> float:
        return float(np.square(self._rows.inner(self.mean) - self._aggregates.values).sum())

    @property
    def shared_covariance(self) -> Floats:
        return super().shared_covariance - self._gain.shared @ self._gain.shared.T

    def solve(self, right: Effects) -> Effects:
        return super().solve(right) + self._gain.mixed(-self._gain.inner(right))

    def draw(self, generator: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        by_area, shared = super().draw(generator, count)
        noise = generator.standard_normal((len(self._root), count))
        moved = self._gain.mixed(self._root @ (self._seen(by_area, shared) + noise))
        return by_area - moved.local[:, : self.k] - moved.spatial, shared - moved.shared

    def _covariances(self) -> Covariances:
        before, gain = super()._covariances(), self._gain
        whole = gain.by_area
        smoothed = (self.problem.prior.precision @ gain.spatial.reshape(len(whole), -1)).reshape(gain.spatial.shape)
        learnt = [
            self.spatial_precision * np.einsum("jar,jar->a", gain.spatial, smoothed),
            self.local_precision * np.einsum("jar,jar->a", gain.local, gain.local),
            self.shared_precision * np.square(gain.shared).sum(axis=1),
        ]
        return Covariances(
            before.by_area - whole @ whole.mT,
            before.with_shared - np.tensordot(whole, gain.shared.T, 1),
            self.shared_covariance,
            before.parameters + np.concatenate(learnt),
        )
