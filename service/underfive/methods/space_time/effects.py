"""What a fit says of its sources, its covariates and each area's own effects."""

from dataclasses import dataclass

import numpy as np

from underfive.methods.space_time.fit import Fit
from underfive.methods.space_time.source_errors import offset_term
from underfive.methods.space_time.summaries import Rates
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals


@dataclass(frozen=True)
class Estimated:
    value: Floats
    se: Floats


def _shared(fit: Fit, weights: Floats) -> Estimated:
    """Combinations of the shared effects, one for each row of `weights`. Effects beyond its columns weigh nothing."""
    system = fit.trial.system
    weights = np.pad(weights, [(0, 0), (0, len(system.mean.shared) - weights.shape[1])])
    variance = ((weights @ system.covariances.shared) * weights).sum(axis=1)
    return Estimated(weights @ system.mean.shared[:, 0], np.sqrt(variance.clip(0)))


def survey_bias(fit: Fit) -> Estimated | None:
    """By how much surveys exceed the other sources that share in the level: the thesis's γ, on the logit scale."""
    if fit.design.survey_bias is not None:
        return _shared(fit, fit.design.survey_bias[None])
    sources = fit.posed.evidence.sources
    level = np.array([source.role != "incomplete" for source in sources])
    survey = level & [source.type == "survey" for source in sources]
    if not 0 < survey.sum() < level.sum() or all(source.role == "as_given" for source in sources):
        return None
    return _biases(fit, (survey / survey.sum() - (level & ~survey) / (level & ~survey).sum())[None])


def source_biases(fit: Fit) -> Estimated:
    """How far each source lies above the truth, in the mean over its dates and areas, as a log ratio."""
    stretch = np.array([source.stretch for source in fit.posed.evidence.sources])
    found = _biases(fit, np.eye(len(stretch)))
    # The source's own rate is 1 − 1/stretch, so this is log(its rate / the true rate) for that bias in the logit.
    value = np.log1p(np.expm1(found.value.clip(-50, 50)) / stretch)
    return Estimated(value, found.se * np.exp(found.value.clip(-50, 50) - value) / stretch)


def scaled_biases(fit: Fit, before: Rates, after: Rates) -> Estimated:
    """`source_biases` once the nation's rate has been scaled from `before` to `after`, an official series.

    The errors are those of that series and of the source's own rows, in the middle of its dates.
    """
    lines, data, value = fit.design.lines, (fit.data, fit.region_data), source_biases(fit).value
    source, se = (np.concatenate([getattr(rows, name) for rows in data]) for name in ("source", "se"))
    variance = np.nan_to_num(ratio(1, totals(source, np.nan_to_num(se**-2))))
    for at in range(len(value)):
        years = np.round(lines.time[lines.source == at]).clip(fit.model.first, fit.model.last) - fit.model.first
        distinct = np.unique(years).astype(int).tolist()
        value[at] -= np.mean([np.log(after.central(year) / before.central(year)) for year in distinct])
        variance[at] += np.log(after.rates(distinct[len(distinct) // 2])).var()
    return Estimated(value, np.sqrt(variance))


def _biases(fit: Fit, contrasts: Floats) -> Estimated:
    design = fit.design
    own = design.lines.source == np.arange(contrasts.shape[1])[:, None]
    weights = contrasts @ (own / own.sum(axis=1, keepdims=True))
    found = _shared(fit, weights @ (design.shared - design.unbiased))
    return Estimated(found.value + weights @ design.usual_bias, found.se)


def source_shares(fit: Fit) -> Floats:
    """Each source's share in the level: how far the mean logit would follow if all its rows rose by one.

    That is minus the covariance of the level with the source's offset, over the offset's prior variance.
    """
    design, system, sources = fit.design, fit.trial.system, fit.posed.evidence.sources
    offsets = [design.layout.shared.term.index(offset_term(at)) for at in range(len(sources))]
    first, last = design.lines.years_of_data
    with_data = ~design.lines.observed & (design.lines.time >= first) & (design.lines.time <= last)
    lines = with_data if with_data.any() else design.lines.observed
    national, c = design.unbiased[lines].mean(axis=0), system.covariances
    own = design.basis[lines].mean(axis=0) @ c.with_shared[:, : system.k, offsets].mean(axis=0)
    shares = -(c.shared[offsets, : len(national)] @ national + own) * system.shared_precision[offsets]
    return ratio(shares.clip(0), shares.clip(0).sum())


def covariate_slopes(fit: Fit) -> Estimated:
    """The change in the logit for one standard deviation of each covariate."""
    shared = fit.design.layout.shared
    return _shared(fit, np.eye(len(shared))[shared.of("covariates")])


def area_effects(fit: Fit) -> tuple[Estimated, Floats]:
    """Each area's whole effect in each local column, and the spatial part of it, as logits: areas × columns."""
    system, scale = fit.trial.system, fit.design.local_scale
    se = np.sqrt(system.covariances.by_area.diagonal(axis1=1, axis2=2).clip(0))
    spatial = np.pad(system.mean.spatial[..., 0], [(0, 0), (0, scale.shape[1] - system.k)], constant_values=np.nan)
    return Estimated(system.mean.by_area[..., 0] * scale, se * scale), spatial


@dataclass(frozen=True)
class Deaths:
    """The deaths that rows show, and those that the fit expects them to show."""

    observed: Floats
    fitted: Floats

    @classmethod
    def by_group(cls, group: Ints, births: Floats, observed: Floats, fitted: Floats) -> "Deaths":
        """From the rows' effective births and their two proportions. Rows without births take no part."""
        births = np.nan_to_num(births)
        return cls(totals(group, births * observed), totals(group, births * fitted))

    def part(self, tolerance: float) -> Bools:
        """Where they differ by more than this share, and by more than chance would make them."""
        gap = np.abs(self.fitted - self.observed)
        apart: Bools = (gap > tolerance * self.observed) & (gap > 2 * np.sqrt(self.observed + 1))
        return apart
