"""Writes a simulated survey and census of twelve districts to examples/: python -m scripts.make_survey_examples"""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from scripts.populations import YEARS, simulate, steady
from scripts.surveys import draw_survey
from underfive.resources import EXAMPLES

GRID = [
    ["Acacia", "Baobab", "Cedar", "Date"],
    ["Ebony", "Fig", "Guava", "Hazel"],
    ["Iroko", "Juniper", "Kapok", "Lime"],
]
CORNER = ["Guava", "Hazel", "Kapok", "Lime"]
SURVEY_MONTH, SURVEY_DATE, CENSUS_DATE = 1446, 2020.33, 2015.6
CLUSTERS, WOMEN_IN_CLUSTER, CENSUS_WOMEN = 16, 25, 3500


def district(row, column):
    """Mortality is higher, and falls more slowly, from the north-west to the south-east."""
    remoteness = (row / 2 + column / 3) / 2
    return steady(0.045 * np.exp(0.9 * remoteness), 0.042 - 0.018 * remoteness, 0.55 - 0.25 * remoteness)


def years_earlier(population, years):
    def moved(values):
        return np.interp(YEARS - years, YEARS, values)

    return replace(population, hazard=moved(population.hazard), transition=moved(population.transition))


def tables(generator):
    births, census, truth, neighbours = [], [], [], []
    for number, (row, column) in enumerate(np.ndindex(3, 4)):
        area, population = GRID[row][column], district(row, column)
        _, _, rows = draw_survey(population, CLUSTERS, WOMEN_IN_CLUSTER, generator, SURVEY_MONTH)
        rows.insert(0, "area", area)
        births.append(rows.assign(v001=rows["v001"] + number * CLUSTERS, v022=number + 1))
        lives = simulate(years_earlier(population, SURVEY_DATE - CENSUS_DATE), CENSUS_WOMEN, generator)
        born, dead = lives.counts()
        counts = {"age": lives.age.astype(int), "children_ever_born": born, "children_dead": dead.astype(int)}
        census.append(pd.DataFrame({"area": area, **counts}))
        years = np.arange(1990, 2020)
        u5mr = 1000 * simulate(population, 20_000, generator).u5mr(years + 0.5 - SURVEY_DATE)
        truth.append(pd.DataFrame({"area": area, "year": years, "u5mr": u5mr.round(1)}))
        neighbours += [(area, GRID[r][c]) for r, c in ((row + 1, column), (row, column + 1)) if r < 3 and c < 4]
    return {
        "simulated-survey-births": pd.concat(births).astype(dict.fromkeys(["b3", "b4", "b5", "b7"], "Int64")),
        "simulated-census-women": pd.concat(census),
        "simulated-survey-truth": pd.concat(truth),
        "simulated-survey-neighbours": pd.DataFrame(neighbours, columns=["area", "neighbour"]),
    }


def write_request(name, data, **options):
    """A request with one row to a line."""
    rows = ",\n".join(data.to_json(orient="records", lines=True).splitlines())
    (EXAMPLES / f"{name}.json").write_text(f'{json.dumps(options)[:-1]}, "data": [\n{rows}\n]}}\n')


def main():
    made = tables(np.random.default_rng(2020))
    for name, table in made.items():
        table.to_csv(EXAMPLES / f"{name}.csv", index=False, lineterminator="\n")
    lime = made["simulated-survey-births"].query("area == 'Lime'")
    some = lime.loc[(lime["v002"] <= 8) & lime["b3"].notna(), ["v001", "v005", "v008", "b3", "b5", "b7"]]
    write_request("birth-histories-complete", some, period_months=120, periods=2)
    some = lime.loc[lime["v002"] <= 6, ["v001", "v002", "v003", "v008", "v012", "b3", "b5", "b7"]]
    write_request("birth-histories-validation", some, sizes=[10, 25, 50], replicates=100)
    some = made["simulated-survey-births"].query("area in @CORNER and v002 <= 3 and v001 % 2 == 0").dropna(subset="b3")
    pairs = made["simulated-survey-neighbours"].query("area in @CORNER and neighbour in @CORNER")
    some = some.assign(v025=np.where(some["v001"] % 8, 2, 1))[
        ["area", "v001", "v005", "v008", "v025", "b3", "b5", "b7"]
    ]
    years = {"first": 2015, "last": 2019}
    write_request("birth-histories-small-areas", some, years=years, neighbours=pairs.to_dict("records"))
    census = made["simulated-census-women"].query("area == 'Acacia'").drop(columns="area")
    counted = census.value_counts().sort_index().rename("women").reset_index()
    write_request("birth-histories-summary", counted, survey_date=CENSUS_DATE)


if __name__ == "__main__":
    main()
