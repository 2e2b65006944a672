"""The posterior of c, the coefficient of variation of the areas' true rates, on one grid that serves any data.

The likelihood is costly and its logarithm smooth, so it is evaluated at a few values of c and interpolated between
them. That finds a sharp peak, as thousands of areas give, at the same cost as a flat one.
"""

from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import make_interp_spline

from underfive.methods.stats.arrays import Floats

PRIOR_MEAN = 0.4
"""The mean of the prior on c: a gamma with shape 2, cut off at the last of `CV_GRID`.

Unlike an exponential it gives little weight to no variation at all, which keeps intervals from collapsing where deaths
are few (Chung and others 2013, Psychometrika 78, 685-709).
"""

CV_GRID: Floats = np.geomspace(0.003, 1.5, 24)
_FINE = np.geomspace(CV_GRID[0], CV_GRID[-1], 8 * (len(CV_GRID) - 1) + 1)
_EDGES = np.concatenate([[0], np.sqrt(_FINE[1:] * _FINE[:-1]), _FINE[-1:]])
_LOG_PRIOR = np.log(np.diff(special.gammainc(2, 2 * _EDGES / PRIOR_MEAN)))


@cache
def _interpolation(degree: int) -> Floats:
    matrix: Floats = make_interp_spline(np.log(CV_GRID), np.eye(len(CV_GRID)), degree)(np.log(_FINE))
    return matrix


def cv_posterior(log_likelihood: Floats) -> Floats:
    """Weights that average a function of c over its posterior. Rows are `CV_GRID`, and each column is one data set."""
    log_posterior = _interpolation(3) @ (log_likelihood - log_likelihood.max(axis=0)) + _LOG_PRIOR[:, None]
    posterior = np.exp(np.maximum(log_posterior - log_posterior.max(axis=0), -100))
    weights: Floats = _interpolation(1).T @ (posterior / posterior.sum(axis=0))
    return weights
