"""Warnings about a survey's design and the size of its areas."""

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.routes.birth_histories_complete.request import CompleteRequest
from underfive.analyses.shared.histories.design import cluster_warnings, filled
from underfive.analyses.shared.histories.reading import Histories
from underfive.analyses.shared.histories.sizes import few_women
from underfive.analyses.shared.histories.surveys import WOMAN
from underfive.errors import Notice, listing
from underfive.methods.birth_histories.groups import crossed
from underfive.methods.stats.arrays import Bools, Ints
from underfive.tables.schema.table import Groups
from underfive.vocabulary.messages import msg

LITTLE_EXPOSURE = 250
BIRTHS_PER_WOMAN = 3
"""Stands in where nothing tells women apart."""
ALIKE_WEIGHTS = 1.25
"""Pooled surveys whose mean weights differ by a larger factor may have been scaled on purpose."""


def area_samples(histories: Histories, areas: Groups, cluster: Ints) -> tuple[pd.DataFrame, Bools, list[Notice]]:
    """`AreaSample`, which areas have too few women, and warnings for them."""
    table = histories.table
    births = np.bincount(areas.index[histories.birth_rows], minlength=len(areas))
    named = filled(table, "woman")
    women = areas.sum(named & np.isin(np.arange(len(table)), table.groups("parent", "area", *WOMAN).first))
    unnamed = np.bincount(areas.index[histories.birth_rows], ~named[histories.birth_rows], len(areas))
    few, warnings = few_women(areas.keys["area"], women + unnamed / BIRTHS_PER_WOMAN, guessed=not named.all())
    women = np.where(areas.sum(~named) > 0, np.nan, women)
    clusters = np.bincount(crossed(areas.index, cluster)[1])
    return areas.keys.assign(women=women, births=births, clusters=clusters), few, warnings


def exposure_warnings(estimates: pd.DataFrame, little: Bools, absent: Bools) -> list[Notice]:
    """One warning for each area that has thin or missing rates."""
    rows = estimates[["parent", "area"]].assign(little=little, absent=absent, rates=1)
    areas = rows.groupby(["parent", "area"], sort=False, dropna=False, as_index=False).sum()
    thin, missing, rates = (areas[name].to_numpy() for name in ("little", "absent", "rates"))
    return warn_areas(
        "little_exposure",
        areas["area"],
        thin + missing > 0,
        lambda at: msg(
            "Of {rates:,} rates, {thin:,} are based on fewer than {least} children at some age, and {missing:,} on "
            "none. Use longer or more recent periods, or larger areas.",
            rates=rates[at],
            thin=thin[at],
            least=LITTLE_EXPOSURE,
            missing=missing[at],
        ),
    )


def request_warnings(request: CompleteRequest, histories: Histories) -> list[Notice]:
    """Parts of the design that the table lacks, and options that the request's other choices leave unused."""
    warnings = cluster_warnings(histories.table)
    if request.pooled_weights == "rescaled":
        warnings += _rescaled(histories)
    if not histories.table.has("weight"):
        message = msg("The table has no weights, so all births count equally. Add the survey's weights if it has any.")
        warnings.append(Notice("no_weights", message))
    windowed = request.estimator == "window"
    unused = ["period_months", "periods", "period_end"] if windowed else ["window_years", "kernel", "years_back"]
    unused += ["replicates", "replicates_of"] if request.variance in ("jackknife", "linearised") else []
    unused += [] if request.variance == "linearised" else ["single_cluster_strata"]
    if given := [name for name in unused if getattr(request, name) != CompleteRequest.model_fields[name].default]:
        message = msg(
            'With estimator "{estimator}" and variance "{variance}", these options have no effect: {options}.',
            estimator=request.estimator,
            variance=request.variance,
            options=listing(given),
        )
        warnings.append(Notice("option_not_used", message))
    return warnings


def _rescaled(histories: Histories) -> list[Notice]:
    """A warning where surveys that share an area came with weights on different scales."""
    _, area, survey = crossed(histories.table.groups("parent", "area").index, histories.surveys.index)
    means = pd.Series(histories.mean_weight[survey]).groupby(area)
    factor = (means.max() / means.min()).max()
    if not factor > ALIKE_WEIGHTS:
        return []
    message = msg(
        "The mean weights of the pooled surveys differ by a factor of {factor:,.1f}. They were made equal, so each "
        "survey counts by the size of its sample. If the weights were scaled to populations on purpose, keep them "
        'with "pooled_weights": "as_given".',
        factor=factor,
    )
    return [Notice("weights_rescaled", message)]
