"""The user's areas as a scenario to simulate, and the methods to try in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np

from underfive.analyses.routes.validation.request import Candidate, ValidationRequest
from underfive.analyses.shared.beta_priors import Prior, smooth
from underfive.analyses.shared.count_tables import is_survey, sample_of
from underfive.analyses.shared.populations import Linked, link, require_shared_groups
from underfive.errors import InvalidInput
from underfive.methods.small_areas.composite import (
    Weighting,
    areas_of,
    composite_rates,
    cv_weights_of,
    posterior,
    typical_cv,
)
from underfive.methods.small_areas.direct import Sample, exact_rates, survey_rates
from underfive.methods.small_areas.synthetic import with_bias
from underfive.methods.small_areas.validation import between_cluster_cv, group_truths, level_and_cv
from underfive.methods.stats.arrays import Floats, Ints, totals
from underfive.methods.stats.intervals import Uncertain
from underfive.vocabulary.messages import msg

_WEIGHTINGS: dict[str, Weighting] = {
    "composite": "variance",
    "composite_sample_size": "sample_size",
    "composite_common": "common",
}


@dataclass(frozen=True)
class Scenario:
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


def scenario_of(request: ValidationRequest) -> Scenario:
    """Fit the level and spread of the true rates to the data."""
    data, sample = request.data, sample_of(request.data, ("parent", "area", "group"), request.single_cluster_strata)
    if not 0 < sample.weight @ sample.deaths < sample.weight @ sample.births:
        message = msg(
            "The data need some deaths and some survivors to show what level to simulate. Add more areas or years."
        )
        raise InvalidInput.of("too_few_deaths", message, field="data.deaths")
    if request.auxiliary is None:
        areas = data.groups("parent", "area")
        area, parent, linked = areas.index, data.groups("parent").index[areas.first], None
        effect = sample.cluster_effect(area, len(areas))
        area_rate, cv = level_and_cv(sample, area, parent, effect)
        row_rate = np.nan_to_num(area_rate[area])
    else:
        if not data.has("group"):
            message = msg(
                "The table auxiliary can be used only if data has the column group. Add that column, or leave out "
                "auxiliary."
            )
            raise InvalidInput.of("missing_column", message, field="data.group")
        linked = link(data, request.auxiliary)
        require_shared_groups(linked)
        found, _, effect = areas_of(sample, linked.area, linked.group, linked.composition)
        area, parent, cv = (
            linked.area,
            np.unique(found.parent, return_inverse=True)[1],
            typical_cv(cv_weights_of(found)),
        )
        row_rate, area_rate = group_truths(sample, linked.area, linked.parent, linked.group, found.synthetic.centre)
    return Scenario(
        sample, area, parent, row_rate, area_rate, cv, between_cluster_cv(sample, area, row_rate, effect), linked
    )


def chosen_methods(request: ValidationRequest) -> list[Candidate]:
    """The methods to try, with `direct` first."""
    obstacles: dict[str, str] = {}
    for name in get_args(Candidate):
        if name.startswith("beta_binomial") and is_survey(request.data):
            obstacles[name] = msg(
                "{method} is for complete counts, but the data are a survey. Choose other methods.", method=name
            )
        elif name == "beta_binomial_prior" and request.prior is None:
            obstacles[name] = msg("{method} needs the option prior. Add it, or choose other methods.", method=name)
        elif name in ("synthetic", *_WEIGHTINGS) and request.auxiliary is None:
            obstacles[name] = msg("{method} needs the table auxiliary. Add it, or choose other methods.", method=name)
    if blocked := next((name for name in request.methods or () if name in obstacles), None):
        raise InvalidInput.of("invalid_option", obstacles[blocked], field="methods")
    possible = [name for name in get_args(Candidate) if name not in obstacles]
    return [name for name in possible if name == "direct" or name in (request.methods or possible)]


def estimates(
    request: ValidationRequest, scenario: Scenario, sample: Sample, methods: list[Candidate]
) -> Iterator[tuple[Candidate, Uncertain]]:
    """What each method makes of one simulated sample, by the code of its own route."""
    count, confidence = len(scenario.parent), request.confidence
    births = totals(scenario.area, sample.births, count)
    deaths = np.minimum(totals(scenario.area, sample.deaths, count), births)
    if is_survey(request.data):
        yield "direct", survey_rates(sample, scenario.area, count, confidence)[0]
    else:
        yield "direct", exact_rates(deaths, births, confidence)
    priors = {"beta_binomial": Prior(), "beta_binomial_mle": Prior(fit="mle"), "beta_binomial_prior": request.prior}
    for name in methods:
        if prior := priors.get(name):
            yield name, smooth(prior, deaths, births, scenario.parent).smoothed.rates(confidence)
    if scenario.linked is None or not {"synthetic", *_WEIGHTINGS} & {*methods}:
        return
    areas = areas_of(sample, scenario.area, scenario.linked.group, scenario.linked.composition)[0]
    synthetic, cv_weights = areas.synthetic, cv_weights_of(areas)
    model = posterior(areas, cv_weights)
    for name in methods:
        if name == "synthetic":
            cv = typical_cv(cv_weights)
            yield name, with_bias(synthetic.value, synthetic.centre, synthetic.variance, cv).rates(confidence)
        elif name in _WEIGHTINGS:
            yield name, composite_rates(areas, model, _WEIGHTINGS[name]).rates(confidence)
