"""Known truths to simulate from, and how well estimates recover them.

References
----------
Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods, Statistics in Medicine 38.
"""

import numpy as np

from underfive.methods.arrays import Floats

HOT_SPOT_SHARE = 0.1
_HOT_SPOT_VARIANCE = 0.8  # the share of the variance between areas that the hot spots make


def relative_risks(generator: np.random.Generator, count: int, cv: float, skewed: bool = False) -> Floats:
    """Factors with a mean of 1 and the coefficient of variation `cv`.

    They are lognormal, or if `skewed`, most lie close together and one in ten is a hot spot far above them.
    """
    jump = cv * np.sqrt(_HOT_SPOT_VARIANCE / (HOT_SPOT_SHARE * (1 - HOT_SPOT_SHARE))) if skewed else 0
    steps = 1 + jump * ((generator.random(count) < HOT_SPOT_SHARE) - HOT_SPOT_SHARE)
    log_variance = np.log((1 + cv**2) / (1 + jump**2 * HOT_SPOT_SHARE * (1 - HOT_SPOT_SHARE)))
    risks: Floats = steps * generator.lognormal(-log_variance / 2, np.sqrt(log_variance), count)
    return risks
