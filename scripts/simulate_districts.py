"""Writes examples/simulated-districts*: an invented island of 48 districts, with boundaries and simulated data.

Run `python -m scripts.simulate_districts`. No place, name or figure in these files is real.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from scripts.populations import steady
from scripts.surveys import draw_survey

DISTRICTS = 48
CENTRE = np.array([-24.0, -22.0])  # degrees, in the open South Atlantic
PROVINCES = {
    "West": (-1.7, 0.0),
    "North": (-0.2, 1.0),
    "Central": (0.1, -0.1),
    "South": (-0.5, -1.1),
    "East": (1.7, 0.1),
}
ONSETS = ("Al", "Bel", "Cor", "Dan", "Él", "Far", "Gal", "Is", "Kal", "Lum", "Mar", "Nor", "Or", "Sav", "Tam", "Vel")
ENDINGS = ("ara", "endé", "imbo", "ovia", "uru", "esa", "anga", "ito")

# Round figures typical of a census where fertility is high: women's shares, their mean parities, and the proportion
# of their children who have died as a multiple of under-five mortality.
AGE_GROUPS = ("15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49")
SHARE_OF_WOMEN = np.array([0.22, 0.19, 0.17, 0.14, 0.12, 0.09, 0.07])
PARITY = np.array([0.2, 1.2, 2.4, 3.5, 4.4, 5.0, 5.3])
DEAD_OVER_U5MR = np.array([0.85, 0.88, 0.96, 1.08, 1.22, 1.38, 1.55])

# Each source's type, the years that it covers, and its births a year as a share of all.
SOURCES = {
    "Census 2010": ("census", range(2000, 2008, 2), 0.5),
    "Survey 2014": ("survey", range(2003, 2014, 2), 0.15),
    "Census 2020": ("census", range(2010, 2018, 2), 0.5),
    "Survey 2023": ("survey", range(2012, 2023, 2), 0.15),
}
CLUSTERS, WOMEN_IN_CLUSTER, URBAN_RISK = 200, 22, 0.75  # of the survey whose births are written out
SURVEY_MONTH, SURVEY_DATE = 1482, 2023.33
CENSUS_YEAR, REGISTER_YEARS = 2024, range(2017, 2025)


def island(count: int, generator: np.random.Generator) -> np.ndarray:
    """Polygons that tile an island: Voronoi cells, evened out, then bent together so that borders stay shared."""
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    radius = 1 + sum(0.3 / k * np.sin(k * angle + generator.uniform(0, 2 * np.pi)) for k in range(2, 9))
    coast = shapely.Polygon(np.column_stack([2.15 * radius * np.cos(angle), 1.6 * radius * np.sin(angle)]))
    scattered = shapely.points(generator.uniform(-3, 3, (20 * count, 2)))
    seeds = scattered[shapely.contains(coast, scattered)][:count]
    for _ in range(4):
        cells = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=coast, ordered=True)
        cells = shapely.intersection(shapely.get_parts(cells), coast)
        seeds = shapely.centroid(cells)
    waves = generator.normal(0, 1, (2, 40)) * np.geomspace(3, 34, 40)
    phases, heights = generator.uniform(0, 2 * np.pi, 40), generator.normal(0, 0.085, (40, 2))
    heights /= np.hypot(*waves).clip(3)[:, None]
    cells = shapely.segmentize(shapely.set_precision(cells, 1e-6), 0.045)
    return shapely.transform(cells, lambda points: points + np.sin(points @ waves + phases) @ heights)


def districts(shapes: np.ndarray, generator: np.random.Generator) -> pd.DataFrame:
    """Each district's name, province, yearly births, true under-five mortality in 2020, and yearly rate of fall."""
    x, y = shapely.get_coordinates(shapely.centroid(shapes)).T
    nearest = np.argmin([np.hypot(x - east, y - north) for east, north in PROVINCES.values()], axis=0)
    names = [onset + ending for onset in ONSETS for ending in ENDINGS]
    return pd.DataFrame(
        {
            "province": np.array(list(PROVINCES))[nearest],
            "district": generator.choice(names, len(shapes), replace=False),
            "births": np.round(generator.lognormal(7.1, 0.8, len(shapes))).astype(int),
            "u5mr": 0.036 * np.exp(0.2 * x + 0.18 * y + generator.normal(0, 0.15, len(shapes))),
            "fall": 0.035 - 0.008 * x + generator.normal(0, 0.005, len(shapes)),
        }
    ).sort_values(["province", "district"])


def counts(truth: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """A year's births, and the infant deaths among them."""
    return truth[["province", "district", "births"]].assign(deaths=generator.binomial(truth.births, 0.7 * truth.u5mr))


def census(truth: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """Women, their children ever born and those surviving, by age group."""
    women = generator.poisson(np.outer(7 * truth.births, SHARE_OF_WOMEN))
    born = generator.poisson(women * PARITY)
    dead = generator.binomial(born, np.outer(truth.u5mr, DEAD_OVER_U5MR))
    rows = truth[["province", "district"]].merge(pd.DataFrame({"age_group": AGE_GROUPS}), how="cross")
    counted = {"women": women, "children_ever_born": born, "children_surviving": born - dead}
    return rows.assign(**{name: cells.ravel() for name, cells in counted.items()}, year=CENSUS_YEAR)


def register(truth: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """Registered births and under-five deaths. The higher a district's mortality, the more of its deaths are missed."""
    recorded = (0.6 * (truth.u5mr / truth.u5mr.median()) ** -0.4).clip(upper=0.95)
    rows = truth.assign(recorded=recorded).merge(pd.Series(REGISTER_YEARS, name="year"), how="cross")
    births = generator.poisson(rows.births)
    deaths = generator.binomial(births, rows.recorded * rows.u5mr * np.exp(rows.fall * (2020 - rows.year)))
    return rows[["province", "district", "year"]].assign(**{"live births": births, "under-five deaths": deaths})


def series(truth: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """Under-five mortality per 1,000 as each source would measure it, with its standard error."""
    parts = []
    for source, (kind, years, share) in SOURCES.items():
        for year in years:
            rate, births = truth.u5mr * np.exp(truth.fall * (2020 - year)), np.ceil(2 * share * truth.births + 150)
            value = 1000 * generator.binomial(births.astype(int), rate) / births
            se = np.sqrt(np.maximum(value, 1) * (1000 - value) / births)
            part = truth[["province", "district"]].assign(
                source=source, source_type=kind, year=year, value=value, se=se
            )
            parts.append(part.round(1))
    return pd.concat(parts).sort_values(["province", "district"], kind="stable")


def survey(truth: pd.DataFrame, shapes: np.ndarray, generator: np.random.Generator) -> dict[str, pd.DataFrame]:
    """A DHS-style births recode of 2023 that names no district, and its clusters' coordinates.

    Clusters are drawn in proportion to births, and those of towns at twice the rate. One cluster's place is unknown.
    """
    size = truth.births.to_numpy() / truth.births.mean()
    urban_share = (0.2 * size).clip(0.05, 0.8)
    chance = np.column_stack([2 * urban_share, 1 - urban_share]) * size[:, None]
    drawn = np.searchsorted(chance.cumsum() / chance.sum(), (np.arange(CLUSTERS) + generator.random()) / CLUSTERS)
    parts, places = [], []
    for number, (at, rural) in enumerate(zip(*np.divmod(drawn, 2), strict=True), 1):
        district = truth.iloc[at]
        u5mr = district.u5mr * np.exp(district.fall * (2020.5 - SURVEY_DATE))
        u5mr *= (1 if rural else URBAN_RISK) / (1 - urban_share[at] * (1 - URBAN_RISK))
        rows = draw_survey(steady(u5mr, district.fall, 0.3), 1, WOMEN_IN_CLUSTER, generator, SURVEY_MONTH)[2]
        region = sorted(PROVINCES).index(district.province) + 1
        parts.append(rows.assign(v001=number, v005=1200 if rural else 600, v024=region, v025=1 + rural))
        shape = shapes[district.name]
        points = shapely.points(generator.uniform(shape.bounds[:2], shape.bounds[2:], (100, 2)))
        places.append(shapely.get_coordinates(points[shapely.contains(shape, points)][0])[0] + CENTRE)
    births = pd.concat(parts).dropna(subset="b3")[["v001", "v005", "v008", "v024", "v025", "b3", "b5", "b7"]]
    clusters = pd.DataFrame(np.round(places, 3), columns=["LONGNUM", "LATNUM"]).assign(SOURCE="GPS")
    clusters.loc[CLUSTERS // 2] = 0, 0, "MIS"
    clusters.insert(0, "DHSCLUST", clusters.index + 1)
    return {"births": births.astype("Int64"), "clusters": clusters}


def boundaries(truth: pd.DataFrame, shapes: np.ndarray) -> str:
    """GeoJSON, one feature a line."""
    placed = shapely.orient_polygons(shapely.transform(shapes, lambda points: np.round(points + CENTRE, 3)))
    features = [
        {
            "type": "Feature",
            "properties": {"district": row.district, "province": row.province},
            "geometry": shapely.geometry.mapping(placed[row.Index]),
        }
        for row in truth.itertuples()
    ]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, separators=(",", ":")) for feature in features)
    return f'{{"type":"FeatureCollection","name":"Simulated districts","features":[\n{lines}\n]}}\n'


def write(folder: Path) -> None:
    generator = np.random.default_rng(11)
    shapes = island(DISTRICTS, generator)
    truth = districts(shapes, generator)
    (folder / "simulated-districts.geojson").write_text(boundaries(truth, shapes), encoding="utf-8")
    for table in (counts, census, series):
        path = folder / f"simulated-districts-{table.__name__}.csv"
        table(truth, generator).to_csv(path, index=False, lineterminator="\n")
    for name, made in survey(truth, shapes, generator).items():
        made.to_csv(folder / f"simulated-districts-{name}.csv", index=False, lineterminator="\n")
    register(truth, generator).to_csv(folder / "simulated-districts-register.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write(Path("examples"))
