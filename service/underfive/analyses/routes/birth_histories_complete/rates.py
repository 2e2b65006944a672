"""The rates of a request with their errors, from the sample that its table describes."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from underfive import progress
from underfive.analyses.routes.birth_histories_complete.request import CompleteRequest
from underfive.analyses.shared.histories.replicates import check_replicates
from underfive.methods.birth_histories import sampling
from underfive.methods.birth_histories.complete import INDICATORS, first_week
from underfive.methods.birth_histories.sampling import Sample
from underfive.methods.stats.arrays import Floats, Ints
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Rates:
    """Series × indicators × times. Rates are proportions."""

    value: Floats
    se: Floats
    """NaN where the clusters show no error."""
    lower: Floats
    upper: Floats
    fewest_children: Floats
    """At risk in any one of the indicator's age groups."""

    def with_first_of(self, other: "Rates") -> "Rates":
        """These indicators, and then the other's first."""
        return Rates(*(np.hstack([getattr(self, f.name), getattr(other, f.name)[:, :1]]) for f in fields(self)))


def rates_of(sample: Sample, request: CompleteRequest, rank: Ints) -> tuple[Rates, Floats | None]:
    """The rates, and any replicates to keep: replicates × estimates.

    `rank` orders the series by name. They are resampled in that order, so that the order of the rows does not matter.
    """
    draws = None
    if request.variance == "jackknife":
        se = sampling.jackknife(sample)
    elif request.variance == "linearised":
        se = sampling.linearised(sample, request.single_cluster_strata)
    else:
        se, draws = _resampled(
            replace(sample, design=replace(sample.design, series=rank[sample.design.series])), request
        )
        se, draws = se[rank], draws[:, rank].reshape(len(draws), -1)
    lower, upper = sampling.interval(sample, se, request.confidence)
    se = np.where(sampling.clusters_differ(sample, se), se, np.nan)
    return Rates(sample.rates, se, lower, upper, sample.at_risk(np.min)), draws


def early_neonatal(sample: Sample, days: Floats, request: CompleteRequest, rank: Ints) -> Rates | None:
    """Rates whose first indicator is early neonatal mortality. None unless some survey gives ages at death in days."""
    if np.isnan(days).all():
        return None
    rows = sample.design.birth_rows
    births, child = first_week(sample.births, days, sample.design.survey[rows])
    if not len(child):
        return None
    early = replace(sample, births=births, design=replace(sample.design, birth_rows=rows[child]))
    return rates_of(early, request.model_copy(update={"replicates_of": []}), rank)[0]


def _resampled(sample: Sample, request: CompleteRequest) -> tuple[Floats, Floats]:
    keep = [name for name in INDICATORS if name in request.replicates_of]
    check_replicates(request.replicates, sample.series * len(sample.times) * max(len(keep), 1))
    two_stage = request.variance == "two_stage"
    units = int((sample.design.household if two_stage else sample.design.cluster).max()) + 1
    # Each unit is drawn once for each replicate, and its sums are held three times over.
    work = units * max(request.replicates, 3 * sample.totals[0].size)
    check_limit("max_simulated_values", work, msg("resampled values"), "replicates")

    def draws() -> Iterator[Floats]:
        done = 0
        for block in sampling.bootstrap(sample, request.replicates, request.generator(), two_stage=two_stage):
            progress.report((done := done + len(block)) / request.replicates, msg("Resampling"))
            yield block

    se, kept = sampling.replicate_errors(sample, draws(), keep)
    return np.where(two_stage | (sample.clusters[:, None, None] > 1), se, np.nan), kept
