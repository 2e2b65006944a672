"""Simulated countries whose sources are as biased as real ones.

The sizes of the biases are those measured against UN IGME's curves in 109 countries, and not the model's priors.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.countries import simulate_country
from underfive.methods.stats.arrays import Floats

YEARS = np.arange(1995, 2010)
DISTRICTS_IN_A_REGION = 6
SHOCK_SD = 0.03  # of the national log rate in single years; Brazil's is 0.02 and Sweden's 0.06
UNSEEN_SD = 0.05  # of a bias that surveys and censuses share, and that the curves fitted to them cannot show; assumed
FAR_OUT = 0.15  # the share of sources whose offset comes from the wider of two normal distributions


@dataclass(frozen=True)
class Bias:
    """Of one type of source, on the log scale."""

    median: float
    robust_sd: float  # of the offsets of sources
    sd: float  # the same, with the far tails
    drift: float  # the SD of the change in a decade
    by_date: float
    by_area: float

    def draw(self, generator: np.random.Generator, areas: int, dates: Floats) -> Floats:
        """One source's factor on the true rate: areas × dates."""
        wide = np.sqrt((self.sd**2 - (1 - FAR_OUT) * self.robust_sd**2) / FAR_OUT)
        log = self.median + generator.normal(0, wide if generator.random() < FAR_OUT else self.robust_sd)
        log += generator.normal(0, self.drift) * (dates - dates.mean()) / 10
        log += generator.normal(0, self.by_date, len(dates))
        return np.exp(log + generator.normal(0, self.by_area, (areas, 1)))


SURVEY = Bias(median=-0.05, robust_sd=0.08, sd=0.11, drift=0.07, by_date=0.05, by_area=0.07)
CENSUS = Bias(median=-0.01, robust_sd=0.17, sd=0.27, drift=0.26, by_date=0.08, by_area=0.07)


@dataclass(frozen=True)
class BiasedCountry:
    sources: dict[str, pd.DataFrame]
    """`survey` and `census` by district, `regional survey`, `register` and `official`."""
    neighbours: pd.DataFrame
    births: pd.DataFrame  # a year, in each district, with its region
    truth: pd.DataFrame  # per 1,000: a row for each district, a column for each year
    completeness: pd.Series  # of the register, in each district over all years

    def request(self, *sources: str, **options: Any) -> dict[str, Any]:
        """A `space-time` request with these sources."""
        larger = [name for name in sources if name in ("regional survey", "official")]
        tables = {"data": [name for name in sources if name not in larger], "parent_data": larger}
        return {
            **{field: pd.concat([self.sources[name] for name in names]) for field, names in tables.items() if names},
            "neighbours": self.neighbours,
            "weights": self.births,
            "years": {"first": int(YEARS[0]), "last": int(YEARS[-1])},
        } | options


def simulate_biased_country(generator: np.random.Generator, areas: int) -> BiasedCountry:
    world = simulate_country(generator, areas)
    truth = world.truth[YEARS] * np.exp(generator.normal(0, SHOCK_SD, len(YEARS)))
    names, true, unseen = truth.index, truth.to_numpy() / 1000, np.exp(generator.normal(0, UNSEEN_SD))
    births = np.round(3000 * world.size)
    region = _regions(world.points, areas // DISTRICTS_IN_A_REGION)
    regions = np.array([f"Region {number + 1}" for number in range(region.max() + 1)])
    shares = (region == np.arange(len(regions))[:, None]) * births
    of_regions = shares @ true / shares.sum(axis=1, keepdims=True)

    def rows(source: str, kind: str, area: Any, dates: Floats, **columns: Any) -> pd.DataFrame:
        cells = pd.MultiIndex.from_product([area, dates], names=["area", "date"]).to_frame(index=False)
        shape = len(area), len(dates)
        figures = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
        return cells.assign(source=source, source_type=kind, **figures)

    def sampled(source: str, kind: str, bias: Bias, area: Any, rates: Floats, size: Floats, span: int) -> pd.DataFrame:
        """Rates of periods with their standard errors, from `size` effective births in each."""
        dates, size = YEARS.reshape(-1, span).mean(axis=1) + 0.5, np.ceil(size[:, None]).astype(int)
        rates = rates.reshape(len(area), -1, span).mean(axis=2) * unseen * bias.draw(generator, len(area), dates)
        seen = generator.binomial(size, rates.clip(max=0.9)) / size
        return rows(
            source, kind, area, dates, value=1000 * seen, se=1000 * np.sqrt(seen * (1 - seen) / size), span=span
        )

    level = np.log(true.mean(axis=1, keepdims=True))
    recorded = np.log(0.5) - 0.8 * (level - level.mean()) + generator.normal(0, 0.15, (areas, 1))
    drift = generator.normal(0, 0.2) + generator.normal(0, 0.1, (areas, 1))
    recorded = np.exp(recorded + drift * (YEARS - YEARS.mean()) / 10 + generator.normal(0, 0.04, len(YEARS))).clip(
        max=1
    )
    deaths = generator.binomial(births[:, None].astype(int), true * recorded)
    error = 0.05 * (0.8 * generator.normal() + 0.6 * generator.normal() * np.linspace(-1.6, 1.6, len(YEARS)))
    official = 1000 * births @ true / births.sum() * np.exp(error)
    sources = {
        "survey": sampled("survey", "survey", SURVEY, names, true, 100 * np.sqrt(world.size), 5),
        "regional survey": sampled(
            "regional survey", "survey", SURVEY, regions, of_regions, np.full(len(regions), 600), 5
        ),
        "census": sampled("census", "census", CENSUS, names, true, 0.6 * births, 3),
        "register": rows("register", "registration", names, YEARS + 0.5, deaths=deaths, births=births[:, None]),
        "official": rows("official", "official", ["all"], YEARS + 0.5, value=official, se=0.05 * official),
    }
    return BiasedCountry(
        sources,
        world.neighbours,
        pd.DataFrame({"area": names, "parent": regions[region], "births": births}),
        truth,
        pd.Series((true * recorded).sum(axis=1) / true.sum(axis=1), names),
    )


def _regions(points: Floats, count: int) -> np.ndarray:
    """Each district joins the nearest of the first few."""
    return np.linalg.norm(points[:, None] - points[:count], axis=2).argmin(axis=1)
