"""A parent area's mortality, scaled to its sub-areas by their proportions of children dead.

References
----------
Neupert, Fernandez Menjivar and Fernandez Castilla (2019), Indirect estimation of infant mortality in small areas,
Revista Brasileira de Estudos de População 36.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import normal_quantile, wilson_limits

FEW_DEATHS = 100  # below this the paper merges a township with a neighbour
TREND_TOLERANCE = 0.3  # of the parent's ratio; the four townships that the paper singles out in table 7 are above it
YOUNG_SHARE_TOLERANCE = 0.05  # the paper accepts a township 4.2 points above its state (table 8)


@dataclass(frozen=True)
class Children:
    """Children ever born and, of those, children dead: one element for each area."""

    born: Floats
    dead: Floats

    @property
    def alive(self) -> Floats:
        return np.maximum(self.born - self.dead, 0)

    @property
    def proportion_dead(self) -> Floats:
        return ratio(self.dead, self.born)

    @property
    def relative_variance(self) -> Floats:
        """The binomial variance of the proportion dead, over its square."""
        return ratio(1 - self.proportion_dead, self.dead)

    def summed(self, group: Ints, groups: int = 0) -> "Children":
        return Children(totals(group, self.born, groups), totals(group, self.dead, groups))

    def effective(self, design_effect: float) -> "Children":
        """The counts of a simple random sample that would be as precise."""
        return Children(self.born / design_effect, self.dead / design_effect)

    def __getitem__(self, index: Ints | Bools) -> "Children":
        return Children(self.born[index], self.dead[index])


def standard_deviation(proportion: Floats, children: Floats) -> Floats:
    """√(D (1 − D) / n), for a proportion dead D among n children ever born (the paper's table 11)."""
    return np.sqrt(ratio(proportion * (1 - proportion), children))


def margin_of_error(children: Children, confidence: float) -> Floats:
    """z times the standard deviation, on the scale of the proportion dead (table 13)."""
    return normal_quantile(confidence) * standard_deviation(children.proportion_dead, children.born)


def children_needed(proportion: Floats, margin: Floats, confidence: float) -> Floats:
    """Children ever born that keep the margin of error of a proportion dead within `margin` (table 12)."""
    return np.ceil(proportion * (1 - proportion) * (normal_quantile(confidence) / margin) ** 2)


@dataclass(frozen=True)
class ScaledRates:
    """Sub-area rates per 1,000, each `per_proportion` times the area's proportion dead.

    `parent_variance` is the relative variance that the parent's rate adds to the area's binomial variance.
    """

    children: Children
    per_proportion: Floats
    parent_variance: Floats

    @property
    def value(self) -> Floats:
        return self.per_proportion * self.children.proportion_dead

    @property
    def se(self) -> Floats:
        """Where none or all of the children died, the binomial variance is taken half a child away from that edge."""
        born, dead = self.children.born, self.children.proportion_dead
        inside = np.where((dead == 0) | (dead == 1), 0.5 / (born + 1), dead)
        return self.per_proportion * np.sqrt(ratio(inside * (1 - inside), born) + self.parent_variance * dead**2)

    def limits(self, confidence: float) -> tuple[Floats, Floats]:
        """Wilson's score limits, widened for the error of the parent's rate."""
        children = self.children
        lower, upper = wilson_limits(children.proportion_dead, children.born, confidence, self.parent_variance)
        return self.per_proportion * lower, np.minimum(self.per_proportion * upper, 1000)

    def exceeds(self, target: Floats) -> Floats:
        """The confidence that the rate is above `target`: 0.025 at the upper 95% limit, 0.975 at the lower."""
        dead, bound = self.children.proportion_dead, ratio(target, self.per_proportion)
        variance = ratio(bound * np.maximum(1 - bound, 0), self.children.born) + self.parent_variance * dead * bound
        out_of_reach = (self.per_proportion == 0) | (variance == 0)
        return np.where(out_of_reach, self.value > target, special.ndtr(ratio(dead - bound, np.sqrt(variance))))


def scale(areas: Children, parents: Children, parent_rate: Floats, parent_se: Floats) -> ScaledRates:
    """Rate = parent's rate × D / D_parent (the paper's steps 2 to 5). Every argument has one element for each area.

    The parent's rate and its standard error are per 1,000, and so is the result.

    Departure from Neupert et al. (2019), who give a margin of error for D alone: we give the rate an interval.
    D / D_parent has the relative variance of D less that of D_parent, since the area is part of its parent, and the
    parent's rate adds its own. That is never taken to be smaller than D_parent's, which is also the value used
    where `parent_se` is NaN: the rate usually comes from these same children.
    """
    excess = np.fmax(ratio(parent_se, parent_rate) ** 2 - parents.relative_variance, 0)
    return ScaledRates(areas, ratio(parent_rate, parents.proportion_dead), excess)


@dataclass(frozen=True)
class TrueFactors:
    """The posterior of the true D / D_parent, for ranking. `mean` is D_parent, with one element for each area.

    Chance spreads the observed factors wider than the true ones, so ranks drawn around the observed factors are too
    sure of the extremes. Here the true proportions follow a beta distribution around the parent's, whose coefficient
    of variation is one of `variations`, with the probabilities `posterior_weights`.
    """

    areas: Children
    parent: Ints
    mean: Floats
    variations: Floats
    posterior_weights: Floats

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        alpha, beta = _beta_around(self.mean, generator.choice(self.variations, count, p=self.posterior_weights))
        return generator.beta(alpha + self.areas.dead, beta + self.areas.alive) / self.mean


def true_factors(areas: Children, parent: Ints) -> TrueFactors:
    """Weigh a grid of coefficients of variation by their likelihood, under an exponential prior with mean 0.4."""
    mean = np.clip(np.nan_to_num(areas.summed(parent).proportion_dead[parent]), 1e-12, 1 - 1e-12)
    expected, alive = areas.born * mean, areas.alive
    grid = np.geomspace(0.005, 2, 25)
    for _ in range(2):  # the second grid spans only what the first found plausible
        alpha, beta = _beta_around(mean, grid)
        fit = (special.betaln(alpha + areas.dead, beta + alive) - special.betaln(alpha, beta)).sum(axis=1)
        # As in REML, allow for each parent's proportion having been fitted to these same areas.
        fit -= [np.log1p(totals(parent, expected / (1 + expected * variation**2))).sum() / 2 for variation in grid]
        log_weight = fit - grid / 0.4 + np.log(grid)
        plausible = np.flatnonzero(log_weight > log_weight.max() - 10)
        variations, grid = grid, np.geomspace(grid[max(plausible[0] - 1, 0)], grid[min(plausible[-1] + 1, 24)], 25)
    return TrueFactors(areas, parent, mean, variations, special.softmax(log_weight))


def _beta_around(mean: Floats, variation: Floats) -> tuple[Floats, Floats]:
    """α and β, with a row for each coefficient of variation."""
    precision = np.maximum((1 - mean) / (mean * variation[:, None] ** 2) - 1, 0.5)
    return mean * precision, (1 - mean) * precision


@dataclass(frozen=True)
class SubAreaPosterior:
    """Scaled rates as ranks and targets need them. Areas that share a unit share each draw.

    `parent_rate` and its relative standard error have one element for each rate. `factors`, which is called only if
    ranks are drawn, gives the units' posterior and each rate's unit.
    """

    rates: ScaledRates
    factors: Callable[[], tuple[TrueFactors, Ints]]
    parent_rate: Floats
    parent_error: Floats

    def exceeds(self, target: Floats) -> Floats:
        return self.rates.exceeds(target)

    def draw(self, generator: np.random.Generator, count: int, place: Ints | None = None) -> Floats:
        factors, unit = self.factors()
        shocks = generator.standard_normal((count, factors.parent.max() + 1))[:, factors.parent[unit]]
        parent_rates = self.parent_rate * np.exp(np.minimum(self.parent_error, 3) * shocks)
        return parent_rates * factors.draw(generator, count)[:, unit]


@dataclass(frozen=True)
class Trend:
    """The paper's test of a common trend (tables 4 and 7)."""

    ratio: Floats  # D over that of mothers aged 20-24
    parent_ratio: Floats
    differs: Bools  # far from the parent's, and by more than chance
    unclear: Bools  # as far, but the deaths are too few to tell


def trend(children: Children, young: Children, parent: Ints, confidence: float) -> Trend:
    """Compare each area's trend ratio with its parent's. `young` holds mothers aged 20-24, NaN where not given apart.

    Departure from the paper, which compares the ratios by eye: the tolerance and the test of chance are ours.
    Chance is judged by a binomial test of how the area's deaths divide between the young mothers and the rest.
    """
    known = ~np.isnan(young.born)
    groups = int(parent.max(initial=-1)) + 1
    whole, recent = (part[known].summed(parent[known], groups)[parent] for part in (children, young))
    own = ratio(children.proportion_dead, young.proportion_dead)
    parents = ratio(whole.proportion_dead, recent.proportion_dead)
    at_parents_ratio = parents * young.proportion_dead
    far = np.abs(children.proportion_dead - at_parents_ratio) > TREND_TOLERANCE * at_parents_ratio

    expected_young = young.born * recent.proportion_dead
    expected_older = (children.born - young.born) * ratio(whole.dead - recent.dead, whole.born - recent.born)
    share = ratio(expected_young, expected_young + expected_older)[far]
    young_dead, older_dead = young.dead[far], np.maximum(children.dead - young.dead, 0)[far]
    tail = np.minimum(_at_least(young_dead, older_dead, share), _at_least(older_dead, young_dead, 1 - share))
    differs = far.copy()
    differs[far] = tail < (1 - confidence) / 2
    return Trend(own, parents, differs, far & ~differs)


def _at_least(successes: Floats, failures: Floats, probability: Floats) -> Floats:
    """The binomial probability of so many successes or more. Counts need not be whole."""
    return np.where(successes > 0, special.betainc(np.maximum(successes, 1e-9), failures + 1, probability), 1)


@dataclass(frozen=True)
class YoungMothers:
    """The share of all children ever born whose mothers are under 25 (the paper's tables 5 and 8)."""

    share: Floats
    parent_share: Floats
    many: Bools  # well above the parent's, and by more than chance


def young_mothers(born_to_young: Floats, born: Floats, parent: Ints, confidence: float) -> YoungMothers:
    """`born_to_young` is NaN for an area whose age groups don't set the young mothers apart."""
    known = ~np.isnan(born_to_young)
    share = ratio(born_to_young, born)
    parents = ratio(totals(parent, np.where(known, born_to_young, 0)), totals(parent, born * known))[parent]
    by_chance = margin_of_error(Children(born, born * np.minimum(parents, 1)), confidence)
    return YoungMothers(share, parents, share - parents > np.maximum(YOUNG_SHARE_TOLERANCE, by_chance))
