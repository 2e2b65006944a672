"""The optional corrections: for parity not stated, and for mothers lost to AIDS."""

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.shared.brass.grid import Grid
from underfive.analyses.shared.brass.options import BrassOptions
from underfive.errors import Notice
from underfive.methods.brass.el_badry import ElBadry, el_badry
from underfive.methods.brass.probabilities import GROUPS, ward_zaba
from underfive.methods.stats.arrays import Floats, ratio


def corrected_parity(grid: Grid, options: BrassOptions) -> tuple[Floats, pd.DataFrame, list[Notice]]:
    """Mean parities, after el-Badry's correction if it was asked for, with its table and warnings.

    It scales every group alike, so the parity ratios and the mortality estimates stay as they are.
    """
    if not options.el_badry:
        return grid.counts.mean_parity[grid.rows], pd.DataFrame(), []
    fit = el_badry(grid.column("women"), grid.column("childless"), grid.column("parity_not_stated"))
    area, group = np.indices(grid.rows.shape).reshape(2, -1)
    table = grid.keys.take(area).assign(
        group=np.array(GROUPS["age"], object)[group],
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
        lambda at: (
            f"el-Badry's correction was not applied: {_why_not(fit, at)}. Women with parity not stated stay among "
            "the women. If many of them are mothers, treat the estimates with care."
        ),
    )
    return ratio(grid.counts.born[grid.rows], fit.women), table, notices


def _why_not(fit: ElBadry, area: int) -> str:
    beta, slope = fit.beta[area], fit.slope[area]
    if np.isnan(slope):
        return "no line can be fitted, as a group is empty or blank, or the share childless does not vary"
    if slope <= 0:
        return f"the share not stated does not rise with the share childless (slope {slope:.3f})"
    return (
        f"the share truly unknown comes out at {beta:.4f}, {'below zero' if beta < 0 else 'more than some group has'}"
    )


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
    amounts = f"{added[2]:.1f} per 1,000 to q(3) of mothers aged 25-29 and {added[3]:.1f} to q(5) of those aged 30-34"
    if options.hiv == "ward_zaba":
        message = (
            f"Ward and Zaba's correction added {amounts}, in every area alike. It makes no allowance for treatment, "
            "and its own error is not in the intervals. Publish the uncorrected figures beside it."
        )
        return [Notice("hiv_corrected", message)]
    size = "" if options.hiv_prevalence is None else f" Ward and Zaba's correction would add about {amounts}."
    message = (
        "Mothers who died of AIDS can't report their children, who died more often than others, so where HIV is "
        f"common these estimates are too low, most of all from older mothers.{size} "
        "Rely on the younger groups (ages 20-29), and compare with other sources."
    )
    return [Notice("hiv_bias", message)]
