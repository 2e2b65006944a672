"""Simulated countries whose true mortality is known, seen through three censuses and three surveys.

The truth is not drawn from the model: it is a level, a trend and a hump, each a Gaussian field over the plane.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import signal, sparse, spatial, special

from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.observations import Evidence, Observations, Regions
from underfive.methods.space_time.source_errors import Source
from underfive.methods.stats.arrays import Floats

YEARS = np.arange(1980, 2010)
SOURCES = {
    "census 1990": ("census", 1980, 1989),
    "census 2000": ("census", 1980, 1999),
    "census 2010": ("census", 1985, 2009),
    "survey 1992": ("survey", 1980, 1991),
    "survey 1997": ("survey", 1980, 1996),
    "survey 2007": ("survey", 1982, 2006),
}
SHOCK_YEAR = 1994
SURVEY_BIAS = 0.08


@dataclass(frozen=True)
class Country:
    data: pd.DataFrame
    neighbours: pd.DataFrame
    truth: pd.DataFrame  # per 1,000: a row for each area, a column for each year
    size: Floats  # each area's population, relative to a typical one
    points: Floats  # where each area lies

    def request(self, **options: Any) -> dict[str, Any]:
        years = {"first": int(YEARS[0]), "last": int(YEARS[-1])}
        return {"data": self.data, "neighbours": self.neighbours, "years": years} | options


def simulate_country(
    generator: np.random.Generator,
    areas: int,
    *,
    shock: Literal["none", "spike", "step"] = "none",
    independent: bool = False,
    complete: bool = False,
) -> Country:
    """A country on a random map. Each source misses a tenth of the areas, unless all are `complete` in every year."""
    points = generator.random((areas, 2))
    names = np.array([f"District {number + 1}" for number in range(areas)], object)
    distance = spatial.distance_matrix(points, points)
    root = np.linalg.cholesky(0.85 * np.exp(-distance / 0.35) + 0.15 * np.eye(areas))
    level, trend, hump = (root @ generator.standard_normal((areas, 3))).T[..., None]
    logit = -1.8 + 0.3 * level + (-0.02 + 0.008 * trend) * (YEARS - 1995)
    logit += (0.15 + 0.07 * hump) * np.exp(-(((YEARS - 1996) / 5) ** 2) / 2)
    logit += {"none": 0, "spike": 0.6 * (YEARS == SHOCK_YEAR), "step": 0.4 * (YEARS >= SHOCK_YEAR)}[shock]
    size = generator.lognormal(0, 0.6, areas)
    survey_bias = SURVEY_BIAS + 0.08 * generator.standard_normal((areas, 1))

    frames = []
    for source, (kind, first, last) in SOURCES.items():
        se = (0.18 if kind == "survey" else 0.06) / np.sqrt(size)[:, None]
        seen = logit + se * _errors(generator, areas, "independent" if independent else kind)
        seen += survey_bias if kind == "survey" else 0.05 * generator.standard_normal((areas, 1))
        covered = (generator.random((areas, 1)) > 0.1) & (first <= YEARS) & (last >= YEARS)
        area, year = np.nonzero(covered | complete)
        q = special.expit(seen)
        columns = {"value": 1000 * q[area, year], "se": (1000 * se * q * (1 - q))[area, year]}
        frames.append(
            pd.DataFrame({"area": names[area], "year": YEARS[year], "source": source, "source_type": kind} | columns)
        )
    pairs = neighbour_pairs(points, distance)
    neighbours = pd.DataFrame(names[pairs], columns=["area", "neighbour"])
    truth = pd.DataFrame(1000 * special.expit(logit), names, YEARS)
    return Country(pd.concat(frames, ignore_index=True), neighbours, truth, size, points)


def as_evidence(data: pd.DataFrame, neighbours: pd.DataFrame) -> Evidence:
    """Clean tables as the methods take them, with areas in order of first appearance, and no priors on bias."""
    names = pd.Index(pd.concat([data["area"], neighbours["area"], neighbours["neighbour"]]).unique())
    q, se = data["value"].to_numpy() / 1000, data["se"].to_numpy() / 1000
    observations = Observations(
        area=names.get_indexer(data["area"]),
        source=pd.factorize(data["source"])[0],
        time=data["year"].to_numpy(float),
        logit=special.logit(q),
        se=se / (q * (1 - q)),
        span=np.ones(len(data)),
        copies=np.ones(len(data)),
        proportion=q,
        births=np.full(len(data), np.nan),
    )
    graph = Graph.of(len(names), np.column_stack([names.get_indexer(neighbours[end]) for end in neighbours]))
    sources = [Source(kind) for kind in data.drop_duplicates("source")["source_type"]]
    no_regions = Regions(observations.take(np.arange(0)), sparse.csr_array((0, len(names))))
    return Evidence(observations, sources, graph, np.empty((len(names), 0)), no_regions)


def _errors(generator: np.random.Generator, areas: int, kind: str) -> Floats:
    """Of unit variance: a survey's are yearly noise seen through a ten-year window, and a census's an AR(1)."""
    noise = generator.standard_normal((areas, 50 + len(YEARS)))
    filters = {"survey": ([10**-0.5] * 10, [1]), "census": ([0.19**0.5], [1, -0.9]), "independent": ([1], [1])}
    return signal.lfilter(*filters[kind], noise)[:, 50:]


def neighbour_pairs(points: Floats, distance: Floats) -> np.ndarray:
    """Delaunay's edges, less the long ones along the coast."""
    edges = np.unique(np.sort(spatial.Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    length = distance[edges[:, 0], edges[:, 1]]
    return edges[length < 3 * np.median(length)]
