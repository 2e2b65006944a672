"""Simulated countries whose true mortality is known, seen through cluster surveys that sample towns at twice the rate.

The truth is not drawn from the model. Districts' levels, trends and humps are Gaussian fields over the plane, and so is
the advantage of their towns. The cumulative hazard is a power of age, and that power rises with the level. Clusters
have a gamma frailty. Deaths from age two are recorded in whole years.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import spatial, special

from benchmarks.countries import neighbour_pairs

LAST_YEAR = 2019
YEARS = np.arange(LAST_YEAR - 14, LAST_YEAR + 1)
AGES = np.array([0, 1, 2, 3, 6, 9, 12, 18, 24, 36, 48, 60])  # months
INDICATORS = {"nmr": 1, "imr": 12, "u5mr": 60}
FRAILTY = 0.25**2  # its variance


@dataclass(frozen=True)
class Country:
    names: np.ndarray
    regions: np.ndarray
    neighbours: pd.DataFrame
    births: np.ndarray
    urban_share: np.ndarray
    fields: np.ndarray  # level, trend, hump and towns × districts
    covariate: np.ndarray
    u5mr: float
    spread: float  # the standard deviation of the districts' log levels

    def hazard(self, area, urban, year, months):
        """The cumulative hazard up to this age, at the rates of this decimal year."""
        level, trend, hump, towns = self.fields[:, area]
        log = np.log(self.u5mr) + self.spread * level + (-0.03 + 0.007 * trend) * (year - 2012)
        log = log + (0.08 + 0.04 * hump) * np.exp(-(((year - 2008) / 4) ** 2) / 2) + urban * (-0.3 + 0.06 * towns)
        return np.exp(log) * (months / 60) ** np.clip(0.13 + 0.05 * (log - np.log(0.01)), 0.1, 0.4)

    def truth(self):
        """Per 1,000, by indicator, area and year."""
        area, share, rates = np.arange(len(self.names))[:, None], self.urban_share[:, None], {}
        for name, months in INDICATORS.items():
            rural, urban = (
                1 - (1 + FRAILTY * self.hazard(area, u, YEARS + 0.5, months)) ** (-1 / FRAILTY) for u in (0, 1)
            )
            rates[name] = pd.DataFrame(1000 * (share * urban + (1 - share) * rural), self.names, YEARS).stack()
        return pd.concat(rates, names=["indicator", "area", "year"]).rename("truth")

    def table(self, **columns):
        return pd.DataFrame({"parent": self.regions, "area": self.names, **columns})

    def request(self, data, **options):
        years = {"first": int(YEARS[0]), "last": int(YEARS[-1])}
        return {
            "data": data,
            "neighbours": self.neighbours,
            "weights": self.table(births=self.births),
            "years": years,
        } | options


def simulate_country(generator, areas=100, u5mr=0.09, spread=0.17):
    points = generator.random((areas, 2))
    names = np.array([f"District {number + 1}" for number in range(areas)], object)
    distance = spatial.distance_matrix(points, points)
    fields = (
        np.linalg.cholesky(0.75 * np.exp(-distance / 0.25) + 0.25 * np.eye(areas)) @ generator.normal(size=(areas, 4))
    ).T
    fields = (fields - fields.mean(axis=1, keepdims=True)) / fields.std(axis=1, keepdims=True)
    size = generator.normal(0, 0.5, areas)
    return Country(
        names,
        np.array([f"Region {3 * int(3 * x) + int(3 * y) + 1}" for x, y in points], object),
        pd.DataFrame(names[neighbour_pairs(points, distance)], columns=["area", "neighbour"]),
        np.round(5000 * np.exp(size)),
        special.expit(-1.3 + size + generator.normal(0, 0.9, areas)),
        fields,
        0.8 * fields[0] + 0.6 * generator.normal(size=areas),
        u5mr,
        spread,
    )


def draw_survey(country, generator, clusters=400, births_each=75, year=LAST_YEAR, biased=False):
    """A births recode of the 25 years to November of `year`. A `biased` survey is off by as much as real ones are."""
    chance = (np.column_stack([1 - country.urban_share, 2 * country.urban_share]) * country.births[:, None]).ravel()
    area, urban = np.divmod(generator.choice(len(chance), clusters, p=chance / chance.sum()), 2)
    cluster = np.repeat(np.arange(clusters), generator.poisson(births_each, clusters))
    interview = 12 * (year - 1900) + 11
    ago = 300 * (1 - np.sqrt(1 - 0.9 * generator.random(len(cluster)))) / (1 - np.sqrt(0.1))  # fewer long ago
    born = 1900 + (interview - 0.5 - ago) / 12
    risk = generator.gamma(1 / FRAILTY, FRAILTY, clusters)[cluster]
    if biased:
        offset, drift = 0.1 * generator.standard_t(4) + generator.normal(0, 0.08), 0.08 * generator.standard_t(4)
        by_area = generator.normal(0, 0.07, len(country.names))[area[cluster]]
        risk = risk * np.exp(offset + drift * (born - year + 10) / 10 + by_area)
    resistance, died_at = generator.exponential(size=len(cluster)) / risk, np.full(len(cluster), np.inf)
    for low, high in pairwise(AGES):
        place = area[cluster], urban[cluster], born + (low + high) / 24
        met = country.hazard(*place, high) - country.hazard(*place, low)
        dies = (resistance > 0) & (resistance < met)
        died_at[dies] = low + (high - low) * resistance[dies] / met[dies]
        resistance -= met
    months = np.where(died_at < ago, np.floor(died_at), np.nan)
    return pd.DataFrame(
        {
            "survey": str(year),
            "parent": country.regions[area[cluster]],
            "area": country.names[area[cluster]],
            "v001": cluster + 1,
            "v005": 2 - urban[cluster],
            "v008": interview,
            "v025": 2 - urban[cluster],
            "b3": interview + np.floor(0.5 - ago).astype(int),
            "b5": np.isnan(months).astype(int),
            "b7": np.where(months >= 24, months // 12 * 12, months),
        }
    )
