"""A simulator of women's births and their children's deaths, over the range of fertility and mortality seen since 1990.

Every range below was set from general demographic knowledge, and none from any survey.

Fertility. A woman is exposed from her first union, bears children at natural rates with a pause after each birth, and
mostly stops once she has as many as she wants. A transition lowers the wanted number and raises the age at union.

Mortality. Hazards belong to calendar time: a level that falls at a pace which changes from decade to decade, in some
populations with a hump (an epidemic or a war), and with good and bad years. The lower the level, the larger the share
of newborns among deaths. Children of very young or old mothers die more, as do those of disadvantaged women, who also
start earlier and want more children. Women do not die or move, and report without error.

Time is in years, with the interview at zero.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import expit, logit

YEARS = np.arange(-40.0, 0.01, 0.25)
# Natural marital fertility in the middle of five-year age groups, after Coale and Trussell (1974) as others
# quote them. The zeros at 12 and 50 are ours.
NATURAL = ([12, 17.5, 22.5, 27.5, 32.5, 37.5, 42.5, 47.5, 50], [0, 0.411, 0.460, 0.431, 0.395, 0.322, 0.167, 0.024, 0])
PAUSE = 1.4  # years of pregnancy and amenorrhoea between two births, on average
MOTHERS_RISK = ([14, 17, 19, 23, 30, 37, 45], np.log([1.8, 1.45, 1.25, 1.0, 0.95, 1.15, 1.5]))
AGES = np.array([0, 1, 3, 6, 12, 24, 36, 48, 60, 120, 180, 300, 480]) / 12


@dataclass(frozen=True)
class Population:
    hazard: np.ndarray  # the cumulative hazard to age five, at each of YEARS
    transition: np.ndarray  # from 0 (natural fertility) to 1 (about two children), at each of YEARS
    pace: float = 0.95  # fertility within unions, relative to the natural schedule
    union_age: float = 18.0  # the mean age at first union before the transition
    union_delay: float = 4.5  # what the whole transition adds to it
    never: float = 0.04  # the share of women who never bear a child
    growth: float = 0.025  # how much larger each year's cohort of women is than the one before
    age_pattern: float = 1.0  # above 1, more of the deaths come after infancy
    older_children: float = 0.2  # the hazard from 5 to 15, relative to that under five
    mothers_age: float = 0.8  # the strength of MOTHERS_RISK
    inequality: float = 0.35  # the standard deviation of log risk between women

    def scaled(self, factor):
        """The same population with its mortality multiplied."""
        return replace(self, hazard=self.hazard * factor)


def steady(u5mr, decline=0.03, stage=0.4):
    """A population with this 5q0 now, falling at a steady rate, and this far through its fertility transition."""
    return Population(-np.log1p(-u5mr) * np.exp(-decline * YEARS), expit(logit(stage) + 0.05 * YEARS))


def random_population(generator):
    """5q0 of 10 to 220 per 1,000 now. Fertility is higher, on the whole, where mortality is."""
    uniform = generator.uniform
    level = uniform()
    decades = uniform(0, 0.055) + generator.normal(0, 0.015, 5)
    decline = np.interp(YEARS, [-40, -30, -20, -10, 0], decades)
    log_hazard = np.cumsum(decline[::-1])[::-1] * 0.25
    if uniform() < 0.25:
        log_hazard += uniform(0.05, 0.35) * np.exp(-0.5 * ((YEARS - uniform(-25, 0)) / uniform(1.5, 6)) ** 2)
    log_hazard += np.interp(YEARS, np.arange(-40, 1), generator.normal(0, 0.02, 41))
    hazard = -np.log1p(-0.010 * 22**level) * np.exp(log_hazard - log_hazard[-1])
    hazard /= (1 + (hazard / 0.5) ** 4) ** 0.25  # few populations have lost over 350 children in 1,000
    stage = np.clip(1.05 - level + generator.normal(0, 0.17), 0.03, 0.97)
    return Population(
        hazard,
        expit(logit(stage) + uniform(0.02, 0.11) * YEARS),
        pace=uniform(0.75, 1.1),
        union_age=uniform(16, 21),
        union_delay=uniform(1, 7),
        never=uniform(0.02, 0.08),
        growth=0.032 - 0.025 * stage + generator.normal(0, 0.004),
        age_pattern=uniform(0.8, 1.25),
        older_children=uniform(0.12, 0.28),
        mothers_age=uniform(0.3, 1.3),
        inequality=uniform(0.2, 0.55),
    )


@dataclass(frozen=True)
class Lives:
    """Women aged 15 to 49 and their children."""

    population: Population
    age: np.ndarray  # for each woman
    mother: np.ndarray  # this and the rest: for each child
    born: np.ndarray
    age_at_death: np.ndarray  # infinite for a child who is alive at the interview
    risk: np.ndarray

    def u5mr(self, years):
        """The true period 5q0 at these times: the mean over children with the mix of risks of recent births."""
        risk = self.risk[self.born > -5][:4000]
        return -np.expm1(-np.interp(years, YEARS, self.population.hazard)[..., None] * risk).mean(axis=-1)

    def counts(self):
        """Each woman's children ever born and dead."""
        women = len(self.age)
        return np.bincount(self.mother, minlength=women), np.bincount(self.mother, self.age_at_death < np.inf, women)

    def months(self, interview):
        """Each child's month of birth and age at death in completed months (NaN if alive), for mid-month interviews."""
        born = interview + np.floor(12 * self.born + 0.5).astype(int)
        return born, np.where(self.age_at_death < np.inf, np.floor(12 * self.age_at_death), np.nan)


def simulate(population, women, generator, relative_risk=1.0):
    """Draw women and their children. `relative_risk`, one number or one for each woman, multiplies the hazards."""
    growth = max(population.growth, 1e-4)
    age = 15 - np.log1p(generator.random(women) * np.expm1(-35 * growth)) / growth
    disadvantage = generator.normal(size=women)
    mother, born = _births(population, age, disadvantage, generator)
    frailty = 0.6 * disadvantage + 0.8 * generator.normal(size=women)
    log_risk = population.mothers_age * np.interp(age[mother] + born, *MOTHERS_RISK)
    log_risk += population.inequality * (frailty[mother] - 0.15) - population.inequality**2 / 2 - 0.08
    risk = np.exp(log_risk) * np.broadcast_to(relative_risk, women)[mother]
    return Lives(population, age, mother, born, _deaths(population, born, risk, generator), risk)


def _births(population, age, disadvantage, generator):
    """Candidate births come at the highest rate, and each is kept with the chance that age and parity give it."""
    women = len(age)
    stage = np.interp(20 - age, YEARS, population.transition)
    wait = (population.union_age - 12 + population.union_delay * stage) * np.exp(-0.2 * disadvantage)
    at = 12.5 + generator.gamma(4, wait / 4)
    at[generator.random(women) < population.never] = np.inf
    appetite = np.exp(0.2 * disadvantage + 0.25 * generator.normal(size=women))
    rates = population.pace * np.array(NATURAL[1])
    rates /= 1 - PAUSE * rates  # the rate between pauses that gives the natural rate overall
    parity, mothers, dates = np.zeros(women), [], []
    active = np.arange(women)
    while len(active):
        at[active] += generator.exponential(1 / rates.max(), len(active))
        active = active[at[active] < age[active]]
        when = at[active] - age[active]
        stage = np.interp(when, YEARS, population.transition)
        wanted = 9 * (1.5 / 9) ** stage * appetite[active]
        spacing = np.where(parity[active] > 0, 1 - 0.7 * stage, 1)
        control = np.where(parity[active] + 0.5 > wanted, 0.15 - 0.12 * stage, spacing)
        kept = generator.random(len(active)) * rates.max() < np.interp(at[active], NATURAL[0], rates) * control
        mothers.append(active[kept])
        dates.append(when[kept])
        parity[active[kept]] += 1
        at[active[kept]] += generator.uniform(0.8, 2 * PAUSE - 0.8, kept.sum())
    mother, born = np.concatenate(mothers), np.concatenate(dates)
    order = np.lexsort((-born, mother))
    return mother[order], born[order]


def _deaths(population, born, risk, generator):
    """Under five the cumulative hazard grows as a power of age: 0.13 at a 5q0 of 10 per 1,000, and 0.33 at 200."""
    power = population.age_pattern * np.clip(0.13 + 0.065 * np.log(population.hazard / 0.01), 0.1, 0.4)
    resistance = generator.exponential(size=len(born)) / risk
    age_at_death = np.full(len(born), np.inf)
    for low, high in pairwise(AGES):
        if high <= 5:
            hazard = population.hazard * ((high / 5) ** power - (low / 5) ** power)
        elif high <= 15:
            hazard = population.hazard * population.older_children * (0.62 if high == 10 else 0.38)
        else:
            hazard = 0.0016 * (high - low) * (population.hazard / 0.05) ** 0.6
        child = np.flatnonzero((resistance > 0) & (born + low < 0))
        met = np.interp(born[child] + (low + high) / 2, YEARS, hazard)
        dies = resistance[child] < met
        age_at_death[child[dies]] = low + (high - low) * resistance[child[dies]] / met[dies]
        resistance[child] -= met
    return np.where(born + age_at_death < 0, age_at_death, np.inf)
