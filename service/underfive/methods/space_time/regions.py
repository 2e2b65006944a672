"""Rows for a region or the nation, which observe the mean of its areas' rates, weighted by births.

That mean is not linear in the areas' logits, so it is linearised at the current fit.

References
----------
Dwyer-Lindgren and others (2018), Small area estimation of under-5 mortality in Bangladesh, Cameroon, Chad, Mozambique,
Uganda, and Zambia using spatially misaligned data, Population Health Metrics 16, 13.
"""

import numpy as np
from scipy import special

from underfive.methods.space_time.cholesky import inverse_root
from underfive.methods.space_time.design import Design
from underfive.methods.space_time.observations import Evidence, Observations
from underfive.methods.space_time.products import Aggregates
from underfive.methods.space_time.system import Effects
from underfive.methods.stats.arrays import Floats

UNKNOWN_SE = 0.1  # of the logit of a region's row that gives neither `se` nor births
SERIAL_CORRELATION = 0.5  # of errors a year apart, in rows for single years that are not a register's


def area_logits(design: Design, effects: Effects) -> Floats:
    """Every area's true logit at the time of each of the regions' rows: rows × areas."""
    line, (shared, slopes) = design.region_line, np.split(effects.shared[:, 0], [design.shared.shape[1]])
    own = design.basis[line] @ effects.by_area[:, : design.basis.shape[1], 0].T
    logits: Floats = own + (design.unbiased[line] @ shared)[:, None] + design.covariates @ slopes
    return np.clip(logits, -12, 12)


def fitted_logits(design: Design, evidence: Evidence, effects: Effects) -> Floats:
    """The logit that each row is expected to show, with its source's bias."""
    mean = (evidence.regions.shares * special.expit(area_logits(design, effects))).sum(axis=1)
    bias = (design.shared - design.unbiased) @ effects.shared[: design.shared.shape[1], 0] + design.usual_bias
    fitted: Floats = special.logit(mean) + bias[design.region_line]
    return fitted


def linearised(design: Design, evidence: Evidence, data: Observations, effects: Effects | None) -> Aggregates:
    """The regions' rows, with the working values in `data`, as a linear model near these effects."""
    shares, line = evidence.regions.shares.toarray(), design.region_line
    logits = np.zeros_like(shares) if effects is None else area_logits(design, effects)
    rates = special.expit(logits)
    influence = shares * rates * (1 - rates)
    influence /= influence.sum(axis=1, keepdims=True)
    curvature = special.logit((shares * rates).sum(axis=1)) - (influence * logits).sum(axis=1)
    root = inverse_root(_covariance(evidence, data))
    return Aggregates(
        np.tensordot(influence.T[:, None, :] * design.basis[line].T, root.T, 1),
        (root @ np.hstack([design.shared[line], influence @ design.covariates])).T,
        root @ (data.logit - design.usual_bias[line] - curvature)[:, None],
    )


def _covariance(evidence: Evidence, data: Observations) -> Floats:
    """Sampling errors, which run together as far as spans overlap, and each source's bias in each region.

    Regions are too few to estimate these variances from, so they are taken from `se` and the source's prior.
    """
    sources = [evidence.sources[at] for at in data.source]
    start, end, se = data.time - data.span / 2, data.time + data.span / 2, np.nan_to_num(data.se, nan=UNKNOWN_SE)
    overlap = (np.minimum.outer(end, end) - np.maximum.outer(start, start)).clip(0)
    overlap /= np.sqrt(np.outer(data.span, data.span))
    yearly = (data.span <= 1) & [source.role in ("biased", "as_given") for source in sources]
    serial = SERIAL_CORRELATION ** np.abs(data.time[:, None] - data.time)
    series = data.series
    together = np.bincount(series, ~yearly)[series] == 0
    # A tenth of the variance is each row's own, since windows that all but coincide would be singular.
    correlation = 0.9 * np.where(together[:, None], serial, overlap) + 0.1 * np.eye(len(data))
    national = (evidence.regions.shares > 0).sum(axis=1) == evidence.graph.areas
    bias = np.where(national, 0, [source.prior.area for source in sources])
    covariance: Floats = (series[:, None] == series) * (np.outer(se, se) * correlation + np.outer(bias, bias))
    return covariance
