"""A weighted mean of the direct and the synthetic estimate: φ·direct + (1 − φ)·synthetic. Rates are proportions.

The true rates are taken to follow beta distributions centred on the synthetic rates s, with one coefficient of
variation c, so the synthetic estimate's squared bias is B² = (c·s)². An area's sample counts as n independent births,
so the direct estimate's variance is V = s(1 − s)/n, which is not zero where nobody died.

References
----------
Yadav and Ladusingh, District level infant mortality rate: an exposition of small area estimation, section 5.
Rao and Molina (2015), Small Area Estimation, section 3.3.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from underfive.methods.small_areas.beta_binomial import Mixture, Smoothed, concentration_of
from underfive.methods.small_areas.between_area_cv import CV_GRID, cv_posterior
from underfive.methods.small_areas.direct import Sample
from underfive.methods.small_areas.synthetic import Composition, GroupRates, Synthetic, group_rates, synthetic_rates
from underfive.methods.stats.arrays import Floats, Ints, ratio, totals

Weighting = Literal["variance", "sample_size", "common"]


@dataclass(frozen=True)
class Areas:
    """What is known of each area."""

    direct: Floats
    """NaN without a sample."""
    births: Floats
    """Births in the sample."""
    effective_births: Floats
    population: Floats
    parent: Ints
    synthetic: Synthetic


def cv_weights_of(areas: Areas) -> Floats:
    """The posterior of c, as weights on `CV_GRID`, from the areas that have both estimates."""
    both = ~np.isnan(areas.direct + areas.synthetic.value)
    births, centre, parent = areas.effective_births[both], areas.synthetic.centre[both], areas.parent[both]
    fits = [_fit(areas.direct[both] * births, births, centre, parent, cv) for cv in CV_GRID]
    return cv_posterior(np.array(fits)[:, None])[:, 0]


def typical_cv(cv_weights: Floats) -> float:
    """The root of the posterior mean of c²."""
    return float(np.sqrt(CV_GRID**2 @ cv_weights))


def posterior(areas: Areas, cv_weights: Floats) -> Smoothed:
    """What the model makes of each area's true rate, averaged over c.

    An area without a synthetic rate has its own sample alone, under Jeffreys' prior.
    """
    births, centre = areas.effective_births, areas.synthetic.centre
    deaths = np.nan_to_num(areas.direct) * births
    mixture = Mixture(len(births))
    for probability, cv in zip(cv_weights, CV_GRID, strict=True):
        if probability > 1e-9:
            mixture.add(probability, deaths, births, centre, cv, areas.synthetic.variance)
    model, alone = mixture.smoothed(), (births > 0) & np.isnan(centre)
    alpha, beta = np.where(alone, deaths + 0.5, model.alpha), np.where(alone, births - deaths + 0.5, model.beta)
    return replace(model, alpha=alpha, beta=beta)


def _fit(deaths: Floats, births: Floats, centre: Floats, parent: Ints, cv: float) -> float:
    """The log-likelihood of c, restricted (as in REML) because each parent's level came from these same deaths."""
    concentration = concentration_of(centre, cv)
    alpha, beta = centre * concentration, (1 - centre) * concentration
    fit = (special.betaln(alpha + deaths, beta + (births - deaths)) - special.betaln(alpha, beta)).sum()
    information = totals(parent, centre * births * (concentration + 1) / (concentration + births))
    return float(fit - np.log(information[information > 0]).sum() / 2)


def common_weight(areas: Areas) -> float:
    """One φ for all areas: 1 − ΣV / Σ(direct − synthetic)², kept within 0 and 1."""
    gaps = (areas.direct - areas.synthetic.value) ** 2
    variances = ratio(areas.synthetic.centre * (1 - areas.synthetic.centre), areas.effective_births)[~np.isnan(gaps)]
    return float(1 - variances.sum() / np.nansum(gaps)) if np.nansum(gaps) > variances.sum() else 0


def sample_size_weights(areas: Areas) -> Floats:
    """φ = n / (the part of its parent's sample that the area would get in proportion to its population), at most 1."""
    due = (
        areas.population
        * ratio(totals(areas.parent, areas.births), totals(areas.parent, areas.population))[areas.parent]
    )
    return np.minimum(ratio(areas.births, due), 1)


def composite_rates(areas: Areas, model: Smoothed, weighting: Weighting | float) -> Smoothed:
    """φ·direct + (1 − φ)·synthetic, as proportions (Yadav and Ladusingh, section 5).

    Departures from the paper: it does not say how it chose φ, so the weightings are ours, and Rao and Molina's. The
    errors come from the posterior of `model`, which includes the synthetic estimate's bias; the paper's do not.
    """
    weight: Floats | float
    if weighting == "variance":
        weight = model.weight
    elif weighting == "common":
        weight = common_weight(areas)
    elif weighting == "sample_size":
        weight = sample_size_weights(areas)
    else:
        weight = weighting
    direct, synthetic = areas.direct, areas.synthetic.value
    weight = np.where(np.isnan(direct), 0, np.where(np.isnan(synthetic), 1, weight))
    weight = np.where(np.isnan(direct) & np.isnan(synthetic), np.nan, weight)
    return replace(model, value=weight * np.nan_to_num(direct) + (1 - weight) * np.nan_to_num(synthetic), weight=weight)


def parent_means(areas: Areas, value: Floats, parents: int) -> Floats:
    """The mean of the areas' values in each parent, weighted by population. NaN if a populated area has no value."""
    weighted = np.where(areas.population > 0, areas.population * value, 0)
    return ratio(totals(areas.parent, weighted, parents), totals(areas.parent, areas.population, parents))


def areas_of(sample: Sample, area: Ints, group: Ints, composition: Composition) -> tuple[Areas, GroupRates, float]:
    """Each area's two estimates, from a sample whose rows have these areas and groups.

    Also gives the group rates, and the design effect of clustering that turns births into effective births.
    """
    count = len(composition.parent)
    effect = sample.cluster_effect(area, count)
    rates = group_rates(sample, composition.parent[area], group, effect)
    areas = Areas(
        direct=sample.rates(area, count),
        births=totals(area, sample.births * (sample.weight > 0), count),
        effective_births=sample.kish_births(area, count) / effect,
        population=totals(composition.area, composition.population, count),
        parent=composition.parent + 1,
        synthetic=synthetic_rates(composition, rates),
    )
    return areas, rates, effect
