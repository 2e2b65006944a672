"""Each path of `estimate`, from files to the result, with no option but a census's date.

Each simulated country has 30 districts in 5 regions. Its women and children are simulated one by one, so the errors of
Brass's method are included. The census has about 3,000 women in a district, and the survey has 150 clusters of 20
women. Each is also biased, by as much as real censuses and surveys are. The incomplete register records about half of
the deaths, and fewest where mortality is highest. Coverage is of under-five mortality in every district and year of the
result. The districts of one country share its sources' biases, so a figure is uncertain by about 3 points.
"""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import underfive
from benchmarks.biased_sources import CENSUS, SURVEY, Bias
from benchmarks.coverage import Cell
from scripts import populations
from scripts.surveys import draw_survey

COUNTRIES = 40
COLUMNS, ROWS = 6, 5
NAMES = np.array([f"District {chr(65 + at // COLUMNS)}{chr(97 + at % COLUMNS)}" for at in range(COLUMNS * ROWS)])
REGIONS = np.array([f"Region {chr(65 + at // COLUMNS)}" for at in range(COLUMNS * ROWS)])
NOW, SURVEY_MONTH = 2020.33, 1446
YEARS = np.arange(1995, 2021)
CLUSTERS_IN_A_DISTRICT, WOMEN_IN_A_CLUSTER, CENSUS_WOMEN, BIRTHS = 5, 20, 3000, 1500

PATHS = {
    "Complete counts of one year": ["one year"],
    "Complete counts of ten years, with a map": ["complete", "map"],
    "A census, with a map": ["census", "map"],
    "A survey with coordinates and a map": ["survey", "points", "map"],
    "A survey by region, and a census": ["survey", "census"],
    "Survey, coordinates, census, incomplete register and map": ["survey", "points", "census", "register", "map"],
}


def districts(generator: np.random.Generator) -> list[populations.Population]:
    """Levels and trends are smooth over the map, with a part that is each district's own."""
    place = np.column_stack(np.divmod(np.arange(len(NAMES)), COLUMNS))
    distance = np.linalg.norm(place[:, None] - place, axis=-1)
    root = np.linalg.cholesky(0.75 * np.exp(-distance / 2.5) + 0.25 * np.eye(len(NAMES)))
    level, trend = (root @ generator.standard_normal((len(NAMES), 2))).T
    nation = populations.random_population(generator)
    factors = np.exp(0.25 * level[:, None] + 0.008 * trend[:, None] * (populations.YEARS + 10))
    return [nation.scaled(factor) for factor in factors]


def as_seen(true: list, bias: Bias, generator: np.random.Generator) -> list[populations.Population]:
    """The populations as a biased source reports them."""
    years = np.arange(-17.5, 0, 5)
    factors = bias.draw(generator, len(true), years)
    return [one.scaled(np.interp(populations.YEARS, years, factor)) for one, factor in zip(true, factors, strict=True)]


def census(seen: list, size: np.ndarray, generator: np.random.Generator) -> pd.DataFrame:
    parts = []
    for at, population in enumerate(seen):
        lives = populations.simulate(population, int(CENSUS_WOMEN * size[at]), generator)
        born, dead = lives.counts()
        group = [f"{start}-{start + 4}" for start in (lives.age // 5 * 5).astype(int)]
        women = pd.DataFrame({"age_group": group, "women": 1, "children_ever_born": born, "children_dead": dead})
        parts.append(women.groupby("age_group", as_index=False).sum().assign(region=REGIONS[at], district=NAMES[at]))
    return pd.concat(parts)


def survey(seen: list, size: np.ndarray, generator: np.random.Generator) -> dict[str, pd.DataFrame]:
    parts = []
    for at, population in enumerate(seen):
        births = draw_survey(population, CLUSTERS_IN_A_DISTRICT, WOMEN_IN_A_CLUSTER, generator, SURVEY_MONTH)[2]
        births["v001"] += at * CLUSTERS_IN_A_DISTRICT
        parts.append(births.assign(v005=(births["v005"] * size[at]).round(), v024=REGIONS[at]))
    row, column = np.divmod(np.repeat(np.arange(len(seen)), CLUSTERS_IN_A_DISTRICT), COLUMNS)
    points = pd.DataFrame({"DHSCLUST": np.arange(len(row)) + 1, "LONGNUM": 30.5 + column, "LATNUM": 5.5 + row})
    return {"survey": pd.concat(parts).dropna(subset="b3"), "points": points}


def registers(truth: pd.DataFrame, size: np.ndarray, generator: np.random.Generator) -> dict[str, pd.DataFrame]:
    rows = truth[YEARS[-11:-1]].stack().rename_axis(["district", "year"]).rename("rate").reset_index()
    at = pd.Index(NAMES).get_indexer(rows["district"])
    births, rate = generator.poisson(BIRTHS * size[at]), rows.pop("rate").to_numpy() / 1000
    level = np.log(truth.mean(axis=1).to_numpy())
    recorded = 0.5 * np.exp(-0.8 * (level - level.mean()) + generator.normal(0, 0.15, len(NAMES)))[at]
    recorded = (recorded * np.exp(generator.normal(0, 0.02) * (rows["year"] - 2015))).clip(upper=1)
    complete, register = (
        rows.assign(births=births, **{"under-five deaths": generator.binomial(births, rate * share)})
        for share in (1, recorded)
    )
    return {"complete": complete, "register": register, "one year": complete[complete["year"] == YEARS[-2]]}


def boundaries() -> str:
    def feature(at: int) -> dict:
        y, x = np.add(divmod(at, COLUMNS), (5, 30)).tolist()
        shape = {"type": "Polygon", "coordinates": [[[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]]}
        return {"type": "Feature", "properties": {"district": NAMES[at], "region": REGIONS[at]}, "geometry": shape}

    return json.dumps({"type": "FeatureCollection", "features": [feature(at) for at in range(len(NAMES))]})


def write_country(folder: Path, generator: np.random.Generator) -> tuple[pd.DataFrame, pd.Series]:
    """Write one country's files. Gives the true rates by district and year, and the districts' sizes."""
    true, size = districts(generator), generator.lognormal(-0.18, 0.6, len(NAMES))
    typical = populations.simulate(true[0], 3000, generator)
    rates = [1000 * replace(typical, population=one).u5mr(YEARS + 0.5 - NOW) for one in true]
    truth = pd.DataFrame(rates, NAMES, YEARS)
    tables = {"census": census(as_seen(true, CENSUS, generator), size, generator)}
    tables |= survey(as_seen(true, SURVEY, generator), size, generator) | registers(truth, size, generator)
    for name, table in tables.items():
        table.to_csv(folder / name, index=False)
    (folder / "map").write_text(boundaries())
    return truth, pd.Series(size, NAMES)


def simulate() -> Iterator[Cell]:
    about = {"census": {"date": NOW}, "complete": {"complete": True}, "one year": {"complete": True}}
    scores: dict[str, list[pd.DataFrame]] = {path: [] for path in PATHS}
    for country in range(COUNTRIES):
        with tempfile.TemporaryDirectory() as folder:
            truth, size = write_country(Path(folder), np.random.default_rng([17, country]))
            for path, names in PATHS.items():
                files = [{"file": f"{folder}/{name}", **about.get(name, {})} for name in names]
                rows = underfive.run("estimate", {"files": files}).to_frame()
                rows = rows[rows["year"].isin(YEARS)]
                true = truth.stack()[list(zip(rows["area"], rows["year"], strict=True))].to_numpy()
                held = (rows["lower"] <= true) & (true <= rows["upper"])
                small = rows["area"].map(size <= size.quantile(1 / 3))
                scores[path].append(pd.DataFrame({"held": held, "small": small, "error": np.log(rows["value"] / true)}))
    for path, parts in scores.items():
        rows = pd.concat(parts)
        typical = f"{path} (typical error {np.expm1(rows['error'].abs().median()):.0%})"
        yield Cell("estimate", typical, rows["held"].mean(), rows["held"][rows["small"]].mean())
