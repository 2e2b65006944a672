"""The optional corrections: for parity not stated, and for mothers lost to AIDS."""

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.shared.brass.grid import Grid
from underfive.analyses.shared.brass.options import BrassOptions
from underfive.errors import Notice
from underfive.methods.brass.el_badry import ElBadry, el_badry
from underfive.methods.brass.groupings import REPRODUCTIVE_AGES
from underfive.methods.brass.probabilities import ward_zaba
from underfive.methods.stats.arrays import Floats, ratio
from underfive.vocabulary.messages import Message, joined, msg


def corrected_parity(grid: Grid, options: BrassOptions) -> tuple[Floats, pd.DataFrame, list[Notice]]:
    """Mean parities, after el-Badry's correction if it was asked for, with its table and warnings.

    It scales every group alike, so the parity ratios and the mortality estimates stay as they are.
    """
    if not options.el_badry:
        return grid.of(grid.counts.mean_parity), pd.DataFrame(), []
    fit = el_badry(grid.column("women"), grid.column("childless"), grid.column("parity_not_stated"))
    area, group = np.indices(fit.women.shape).reshape(2, -1)
    table = grid.keys.take(area).assign(
        group=np.array(REPRODUCTIVE_AGES, object)[group],
        applied=fit.applied[area],
        beta=fit.beta[area],
        slope=fit.slope[area],
        childless=fit.childless.ravel(),
        women=fit.women.ravel(),
    )
    notices = warn_areas(
        "el_badry_not_applied",
        grid.keys["area"],
        ~fit.applied,
        lambda at: msg(
            "The correction of el-Badry was not applied. {reason} Women whose number of children is not stated are "
            "still counted among the women. If many of them are mothers, use the estimates with care.",
            reason=_why_not(fit, at),
        ),
    )
    women = np.hstack([fit.women, grid.of(grid.counts.women)[:, len(REPRODUCTIVE_AGES) :]])
    return ratio(grid.of(grid.counts.born), women), table, notices


def _why_not(fit: ElBadry, area: int) -> Message:
    beta, slope = fit.beta[area], fit.slope[area]
    if np.isnan(slope):
        return msg("No line can be fitted, because a group is empty or the share of childless women does not vary.")
    if slope <= 0:
        return msg("The share not stated does not rise with the share childless (slope {slope:.3f}).", slope=slope)
    if beta < 0:
        return msg("The share that is truly unknown would be {beta:.4f}, which is below zero.", beta=beta)
    return msg("The share that is truly unknown would be {beta:.4f}, which is more than one group has.", beta=beta)


def hiv_correction(options: BrassOptions) -> Floats | float:
    """What to add to q(x)."""
    return _ward_zaba(options) if options.hiv == "ward_zaba" else 0.0


def _ward_zaba(options: BrassOptions) -> Floats:
    return ward_zaba(options.hiv_prevalence or 0, options.hiv_prevalence_15_19 or 0)


def hiv_warnings(options: BrassOptions) -> list[Notice]:
    """The warning that `hiv` asks for."""
    if options.hiv == "ignore":
        return []
    added = 1000 * _ward_zaba(options)
    size = msg(
        "The correction of Ward and Zaba (2008) is {younger:.1f} per 1,000 for q(3), from mothers aged 25-29, and "
        "{older:.1f} for q(5), from mothers aged 30-34.",
        younger=added[2],
        older=added[3],
    )
    if options.hiv == "ward_zaba":
        message = msg(
            "The estimates were corrected for HIV, by the same amount in every area. {size} It does not allow for "
            "treatment, and the intervals do not include its error. Publish the uncorrected figures too.",
            size=size,
        )
        return [Notice("hiv_corrected", message)]
    message = msg(
        "Where HIV is common these estimates are too low, most of all those from older mothers. Mothers who died of "
        "AIDS cannot report their children, who died more often than others. Rely on mothers aged 20-29, and compare "
        "with other sources."
    )
    return [Notice("hiv_bias", message if options.hiv_prevalence is None else joined([message, size]))]
