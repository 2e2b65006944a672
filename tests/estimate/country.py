"""A small invented country as files: eight districts in two regions, on a grid."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import underfive
from underfive.estimate.plan import plan_of
from underfive.running.local import LocalStore

DISTRICTS = ["Álamo", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Ginkgo", "Hazel"]
REGIONS = ["North"] * 4 + ["South"] * 4
U5MR = np.array([40, 50, 60, 70, 80, 90, 100, 110]) / 1000
GROUPS = ["15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49"]
PARITY = np.array([0.2, 1.2, 2.4, 3.5, 4.4, 5.0, 5.3])
DEAD_OVER_U5MR = np.array([0.75, 0.88, 0.96, 1.03, 1.1, 1.2, 1.3])


def census():
    rows = pd.DataFrame({"region": REGIONS, "district": DISTRICTS}).merge(pd.Series(GROUPS, name="age_group"), "cross")
    born = np.tile(5000 * PARITY, len(DISTRICTS))
    dead = born * np.outer(U5MR, DEAD_OVER_U5MR).ravel()
    return rows.assign(women=5000, children_ever_born=born.round(), children_dead=dead.round())


def register(years=range(2015, 2019), recorded=0.5, deaths="under-five deaths"):
    rows = pd.DataFrame({"district": DISTRICTS, "rate": U5MR}).merge(pd.Series(years, name="year"), "cross")
    return rows.assign(births=4000, **{deaths: (4000 * recorded * rows["rate"]).round()}).drop(columns="rate")


def survey(seed=0):
    """A births recode that names only its regions, and the coordinates of its clusters."""
    generator, clusters, births = np.random.default_rng(seed), 48, 120
    district = np.arange(clusters) % len(DISTRICTS)
    cluster = np.repeat(np.arange(clusters), births)
    interview = 12 * 120 + 6
    born = interview - generator.integers(1, 200, len(cluster))
    age = generator.choice([0, 0, 0, 2, 5, 8, 12, 18, 24, 36], len(cluster))
    dead = (generator.random(len(cluster)) < U5MR[district[cluster]]) & (born + age + 12 * (age > 23) < interview)
    recode = pd.DataFrame({"v001": cluster + 1, "v005": 1_000_000, "v008": interview, "b3": born, "b5": 1 - dead})
    recode = recode.assign(
        b7=np.where(dead, age, np.nan),
        v024=np.array(REGIONS)[district[cluster]],
        v025=np.where(cluster < 16, "urban", "rural"),
    )
    points = {"DHSCLUST": np.arange(clusters) + 1, "LONGNUM": 30.5 + district % 4, "LATNUM": 10.5 - district // 4}
    return recode, pd.DataFrame(points)


def boundaries(names=DISTRICTS):
    def feature(at, name):
        x, y = 30 + at % 4, 10 - at // 4
        ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
        properties = {"NAME_2": name, "NAME_1": REGIONS[at % 8]}
        return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    return {"type": "FeatureCollection", "features": [feature(at, name) for at, name in enumerate(names)]}


class Folder:
    def __init__(self, path: Path):
        self.path = path

    def __call__(self, name, content, **about):
        """Write a file, and give its entry in `files`."""
        path = self.path / name
        if isinstance(content, pd.DataFrame):
            content.to_csv(path, index=False)
        else:
            path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return {"file": str(path), **about}


def plan(*files, **options):
    return plan_of(LocalStore(), {"files": list(files), **options})


def estimate(*files, **options):
    return underfive.run("estimate", {"files": list(files), **options})


def methods(found):
    return [step["method"] for step in found.get("steps") or found["details"]["steps"]]


def answered(files, question, label):
    """The files, with the answer whose label starts so."""
    options = next(answer["file"] for answer in question["answers"] if answer["label"].startswith(label))
    file = files[question["file"]]
    merged = {name: file.get(name, {}) | value if isinstance(value, dict) else value for name, value in options.items()}
    return [one | merged if one is file else one for one in files]


def codes(found):
    return {warning["code"] for warning in found["warnings"]}


def rates(result, year=None):
    rows = result.to_frame()
    return (rows if year is None else rows[rows["year"] == year]).set_index("area")["value"]
