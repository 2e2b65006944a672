"""The user's areas as a world to simulate, and the methods to try in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np

from underfive.analyses.routes.validation.result import Candidate, ValidationRequest
from underfive.analyses.shared.beta_priors import Prior, smooth
from underfive.analyses.shared.count_tables import is_survey, sample_of
from underfive.analyses.shared.populations import Linked, link, require_shared_groups
from underfive.errors import InvalidInput
from underfive.methods.small_areas.beta_binomial import integrated
from underfive.methods.small_areas.between_area_cv import SPREADS
from underfive.methods.small_areas.composite import (
    Weighting,
    areas_of,
    composite_rates,
    posterior,
    spread_chances,
    typical_spread,
)
from underfive.methods.small_areas.direct import Sample, exact_rates, survey_rates
from underfive.methods.small_areas.synthetic import with_bias
from underfive.methods.small_areas.validation import cluster_spread
from underfive.methods.stats.arrays import Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import Uncertain
from underfive.methods.stats.survey_variance import pairs

_WEIGHTINGS: dict[str, Weighting] = {
    "composite": "variance",
    "composite_sample_size": "sample_size",
    "composite_common": "common",
}


@dataclass(frozen=True)
class World:
    """The user's rows, and the rates, as proportions, around which the true ones are drawn."""

    sample: Sample
    area: Ints
    """Each row's area."""
    parent: Ints
    """Each area's parent."""
    row_rate: Floats
    area_rate: Floats
    cv: float
    cluster_cv: float
    linked: Linked | None


def world_of(request: ValidationRequest) -> World:
    """Fit the level and spread of the true rates to the data."""
    data, sample = request.data, sample_of(request.data, ("parent", "area", "group"))
    if not 0 < sample.weight @ sample.deaths < sample.weight @ sample.births:
        message = "data needs some deaths and some survivors to show a level to simulate. Add more areas or years."
        raise InvalidInput.of("too_few_deaths", message, field="data.deaths")
    if request.auxiliary is None:
        areas = data.groups("parent", "area")
        area, parent, linked = areas.index, data.groups("parent").index[areas.first], None
        effect = sample.cluster_effect(area, len(areas))
        births = sample.kish_births(area, len(areas)) / effect
        priors = integrated(np.nan_to_num(sample.rates(area, len(areas))) * births, births, parent)[1]
        cv = float(np.minimum(priors.cv, SPREADS[-1])[parent[births > 0]].mean())
        area_rate = priors.mean[parent]
        row_rate = np.nan_to_num(area_rate[area])
    else:
        if not data.has("group"):
            message = "With auxiliary, data needs a group column. Add it, or leave out auxiliary."
            raise InvalidInput.of("missing_column", message, field="data.group")
        linked = link(data, request.auxiliary)
        require_shared_groups(linked)
        found, _, effect = areas_of(sample, linked.area, linked.group, linked.makeup)
        area, parent, cv = (
            linked.area,
            np.unique(found.parent, return_inverse=True)[1],
            typical_spread(spread_chances(found)),
        )
        row_rate, area_rate = _group_truths(sample, linked, found.synthetic.centre)
    return World(sample, area, parent, row_rate, area_rate, cv, cluster_spread(sample, area, row_rate, effect), linked)


def _group_truths(sample: Sample, linked: Linked, synthetic: Floats) -> tuple[Floats, Floats]:
    """Each row's rate is its group's, with half a death added. An area's is the mean of its rows', or synthetic."""
    domain, leader = pairs(linked.parent + 1, linked.group)
    births = sample.kish_births(domain, len(leader))
    overall = sample.weight @ sample.deaths / (sample.weight @ sample.births)
    deaths = np.nan_to_num(sample.rates(domain, len(leader))) * births
    row_rate = np.minimum((deaths + 0.5) / (births + 0.5 / overall), 1)[domain]
    exposed = sample.weight * sample.births
    own = ratio(totals(linked.area, exposed * row_rate, len(synthetic)), totals(linked.area, exposed, len(synthetic)))
    return row_rate, np.where(np.isnan(own), synthetic, own)


def chosen_methods(request: ValidationRequest) -> list[Candidate]:
    """The methods to try, with `direct` first."""
    obstacles: dict[str, str] = {}
    for name in get_args(Candidate):
        if name.startswith("beta_binomial") and is_survey(request.data):
            obstacles[name] = "is for complete counts, and data is a survey"
        elif name == "beta_binomial_prior" and request.prior is None:
            obstacles[name] = "needs the option prior"
        elif name in ("synthetic", *_WEIGHTINGS) and request.auxiliary is None:
            obstacles[name] = "needs the table auxiliary"
    if blocked := next((name for name in request.methods or () if name in obstacles), None):
        raise InvalidInput.of(
            "invalid_option", f"{blocked} {obstacles[blocked]}. Choose other methods.", field="methods"
        )
    possible = [name for name in get_args(Candidate) if name not in obstacles]
    return [name for name in possible if name == "direct" or name in (request.methods or possible)]


def estimates(
    request: ValidationRequest, world: World, sample: Sample, methods: list[Candidate]
) -> Iterator[tuple[Candidate, Uncertain]]:
    """What each method makes of one simulated sample, by the code of its own route."""
    count, confidence = len(world.parent), request.confidence
    births = totals(world.area, sample.births, count)
    deaths = np.minimum(totals(world.area, sample.deaths, count), births)
    if is_survey(request.data):
        yield "direct", survey_rates(sample, world.area, count, confidence)[0]
    else:
        yield "direct", exact_rates(deaths, births, confidence)
    priors = {"beta_binomial": Prior(), "beta_binomial_mle": Prior(fit="mle"), "beta_binomial_prior": request.prior}
    for name in methods:
        if prior := priors.get(name):
            yield name, smooth(prior, deaths, births, world.parent).smoothed.rates(confidence)
    if world.linked is None or not {"synthetic", *_WEIGHTINGS} & {*methods}:
        return
    areas = areas_of(sample, world.area, world.linked.group, world.linked.makeup)[0]
    synthetic, chances = areas.synthetic, spread_chances(areas)
    model = posterior(areas, chances)
    for name in methods:
        if name == "synthetic":
            spread = typical_spread(chances)
            yield name, with_bias(synthetic.value, synthetic.centre, synthetic.variance, spread).rates(confidence)
        elif name in _WEIGHTINGS:
            yield name, composite_rates(areas, model, _WEIGHTINGS[name]).rates(confidence)
