"""Each region's mean of the model's rates, beside the weighted rate of its own clusters."""

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.analyses.core import flag_lists
from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.analyses.routes.birth_histories_small_areas.sample import Sampled
from underfive.analyses.shared.histories.calendars import month_label
from underfive.analyses.shared.histories.reading import Histories
from underfive.analyses.shared.series.areas import Areas
from underfive.analyses.shared.series.births import Births
from underfive.analyses.shared.series.regions import region_members
from underfive.errors import Notice, listing
from underfive.methods.birth_histories import complete, sampling
from underfive.methods.birth_histories.complete import CHILD_MONTH, middle_of, periods
from underfive.methods.cluster_model.counts import INDICATORS
from underfive.methods.cluster_model.design import Design
from underfive.methods.cluster_model.hazards import Hazards
from underfive.methods.space_time.summaries import Groups, Summary
from underfive.methods.stats.arrays import Floats, Ints
from underfive.vocabulary.messages import msg

PERIOD_MONTHS = 120  # as DHS reports give regions' rates
DRAWS = 500
FALSE_ALARMS = 0.05  # the chance of any warning in a result whose model is right
LARGE_GAP = 0.1  # in the log rate; a smaller one gives no warning, however precise the survey
REGION_CLUSTERS = 15  # areas without parents are compared themselves if a survey has so many in each, on average
MOSTLY = 0.8  # a cluster without a place counts in a region that it lies in with this chance
_COMPARED = [complete.INDICATORS.index(name) for name in INDICATORS]


def compare_regions(
    request: SmallAreasRequest,
    histories: Histories,
    areas: Areas,
    sample: Sampled,
    births: Births,
    design: Design,
    hazards: Hazards,
) -> tuple[pd.DataFrame, list[Notice]]:
    """`RegionCheck` rows, and a warning where the two rates part."""
    clusters, keys = sample.clusters, areas.frame()
    are_regions = keys["parent"].isna().all() and len(clusters) >= REGION_CLUSTERS * clusters.surveys * len(areas)
    names, members = region_members(keys["area" if are_regions else "parent"])
    groups = Groups(members, np.nan_to_num(births.at(len(areas), clusters.years)))
    inside = sparse.csr_array(members @ clusters.shares[:, sample.place].T >= MOSTLY)
    strict, frames = 1 - FALSE_ALARMS / (len(names) * len(INDICATORS) * clusters.surveys), []
    for at, survey in enumerate(sample.surveys):
        own = np.flatnonzero((histories.birth_survey == survey) & (sample.cluster >= 0))
        last = int(histories.births.interview[own].max()) - 1
        earliest = 12 * (int(middle_of(last)) - request.years_back - 1900) + 1
        first = max(last - PERIOD_MONTHS + 1, earliest, int(histories.births.born[own].min()))
        direct, region = _direct(histories.births.take(own), sample.cluster[own], inside, first, last)
        se = sampling.jackknife(direct)
        value, error, lower, upper, least, most = (
            1000 * figures[:, _COMPARED, 0].ravel()
            for figures in (
                direct.rates,
                np.where(sampling.clusters_differ(direct, se), se, np.nan),
                *sampling.interval(direct, se, request.confidence),
                *sampling.interval(direct, se, strict),
            )
        )
        seen = hazards.as_seen(design.seen.take(slice(at, at + 1)), sample.hiv_ratios[at])
        months = clusters.months[clusters.survey == at].sum(axis=(0, 1)) / sample.hiv_ratios[at]
        within = np.clip(12 * (clusters.years - 1899) - first + 1, 0, 12) / 12
        means = _means(seen, groups, months * within)[region].reshape(len(value), -1)
        model = Summary.around(means[:, 0], means[:, 1:], request.confidence)
        apart = ((model.value < least) | (model.value > most)) & ~np.isclose(value, model.value, LARGE_GAP)
        frames.append(
            pd.DataFrame({"area": np.repeat(np.array(names, object)[region], len(INDICATORS))}).assign(
                survey=histories.survey_names[survey],
                indicator=np.tile(INDICATORS, len(region)),
                period=f"{month_label(first)}/{month_label(last)}",
                date=np.round(middle_of((first + last) / 2), 4),
                value=model.value,
                lower=model.lower,
                upper=model.upper,
                direct=value,
                direct_se=error,
                direct_lower=lower,
                direct_upper=upper,
                clusters=np.repeat(direct.clusters, len(INDICATORS)),
                flags=flag_lists(len(value), {"differs_from_direct": apart}),
            )
        )
    table = pd.concat(frames, ignore_index=True)
    return table, _warnings(table[table["flags"].map(len) > 0])


def _direct(
    births: complete.Births, cluster: Ints, inside: sparse.csr_array, first: int, last: int
) -> tuple[sampling.Sample, Ints]:
    """A sample with a series for each region that has births, and those regions. `inside` is regions × clusters."""
    region, birth = inside[:, cluster].nonzero()
    present, series = np.unique(region, return_inverse=True)
    none, unit = np.zeros_like(series), cluster[birth]
    design = sampling.Design(series, none, none, unit, unit, np.arange(len(birth)))
    return sampling.Sample(
        births.take(birth), design, CHILD_MONTH, periods(np.array([last]), last - first + 1)
    ), present


def _means(hazards: Hazards, groups: Groups, weights: Floats) -> Floats:
    """Regions × indicators × (1 + draws): the mean over the years, with these weights."""
    means = np.zeros((groups.members.shape[0], len(INDICATORS), 1 + DRAWS))
    for year in np.flatnonzero(weights).tolist():
        for at in range(len(INDICATORS)):
            means[:, at] += weights[year] * groups.mean(year, hazards.probability(year, at + 1, slice(1 + DRAWS)))
    return means / float(weights.sum())


def _warnings(apart: pd.DataFrame) -> list[Notice]:
    if apart.empty:
        return []
    message = msg(
        "The model's rates differ from the survey's own by more than chance in {regions}. See `details.regions`. "
        "Check the urban shares, the births in `weights` and the clusters' places. The model also smooths away part "
        "of a real difference between a region and its neighbours.",
        regions=listing(apart["area"].unique().tolist()),
    )
    return [Notice("differs_from_direct", message)]
