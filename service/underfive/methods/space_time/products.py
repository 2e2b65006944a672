"""The data enter a fit only through cross-products of whitened columns."""

from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Floats


@dataclass(frozen=True)
class Products:
    """For one class of errors with φ = 1. A holds the local columns, X the shared ones, and y the values."""

    aa: Floats  # areas × local × local
    ax: Floats  # areas × local × shared
    xx: Floats  # shared × shared
    ay: Floats  # areas × local × sets of values
    xy: Floats  # shared × sets of values
    yy: float
    rows: int
    log_determinant: float  # of the errors' covariance

    def misfit(self, a: Floats, g: Floats) -> tuple[Floats, Floats, float]:
        """Aᵀ and Xᵀ times the fit's excess over the values, and its sum of squares, for local a and shared g."""
        a_excess = self.aa @ a + self.ax @ g - self.ay
        g_excess = self.ax.reshape(-1, len(g)).T @ a.reshape(-1, 1) + self.xx @ g - self.xy
        squares = self.yy + np.vdot(a, a_excess - self.ay) + np.vdot(g, g_excess - self.xy)
        return a_excess, g_excess, max(float(squares), 0)


@dataclass(frozen=True)
class Aggregates:
    """Whitened rows that observe several areas at once. Their errors have a known variance of one."""

    by_area: Floats  # areas × spatial columns × rows: the weight of each area's u + v
    shared: Floats  # shared columns × rows
    values: Floats  # rows × 1
