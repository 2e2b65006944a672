"""Clusters' areas from their coordinates, on a map of three squares along the equator."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapefile
import shapely

import underfive
from tests.analyses.birth_histories.asking import complete, figures, refusal, same, warnings

NAMES = ["Acacia", "Kapok", "Lime"]
MAP = {
    "type": "FeatureCollection",
    "features": [
        {
            "type": "Feature",
            "properties": {"code": f"X0{at}", "NAME_2": name},
            "geometry": shapely.geometry.mapping(shapely.box(30 + at, 0, 31 + at, 1)),
        }
        for at, name in enumerate(NAMES)
    ],
}
MARK = 0.414213  # the decimals of every coordinate


@pytest.fixture(scope="module")
def points(births):
    first = births.drop_duplicates("v001")
    east = 30 + MARK + first["area"].map(NAMES.index)
    return pd.DataFrame({"DHSCLUST": first["v001"], "LONGNUM": east, "LATNUM": MARK, "SOURCE": "GPS"}).reset_index(
        drop=True
    )


def located(births, points, **options):
    return complete(births.drop(columns="area"), locations=points, boundaries=MAP, periods=1, **options)


def test_a_point_shapefile_gives_the_rates_of_named_areas(births, points, tmp_path):
    with shapefile.Writer(tmp_path / "GE", shapefile.POINT) as writer:
        for name in points:
            writer.field(name, *(("C",) if name == "SOURCE" else ("N", 18, 6)))
        for row in points.itertuples(index=False):
            writer.point(row.LONGNUM, row.LATNUM)
            writer.record(*row)
    with zipfile.ZipFile(tmp_path / "GE.zip", "w") as archive:
        for part in tmp_path.glob("GE.[sd]*"):
            archive.write(part, part.name)
    result = located(births, tmp_path / "GE.zip")
    assert figures(result) == same(complete(births, periods=1))
    assert result["options"]["area_property"] == "NAME_2"


@pytest.mark.parametrize("method", ["complete", "small-areas"])
def test_each_odd_point_is_reported_and_no_coordinate_is(births, points, method, caplog):
    odd = points.drop(index=4)
    odd.loc[[0, 1], "LATNUM"] = 1.05 + MARK / 1000, 1 + MARK  # 6 and 46 km north of the map
    odd.loc[2, ["LONGNUM", "LATNUM"]] = 0
    odd.loc[3, "SOURCE"] = "MIS"
    request = {"data": births.drop(columns="area"), "locations": odd, "boundaries": MAP}
    result = underfive.run(f"birth-histories/{method}", request)
    counts = {"clusters": 48, "inside": 43, "near": 1, "outside": 1, "unknown": 2, "not_listed": 1}
    assert result["details"]["locations"] == [{"survey": None} | counts]
    assert {"clusters_near_boundary", "clusters_not_located"} <= warnings(result)
    assert result["details"]["samples"][0]["clusters"] == 12
    assert f"{MARK}"[1:] not in json.dumps(result, default=str) + caplog.text


@pytest.mark.parametrize("told_by", [{"survey": ["new", "old"]}, {"DHSYEAR": [2020, 2015]}])
def test_surveys_with_the_same_cluster_numbers_keep_their_own_points(births, points, told_by):
    old = births.assign(survey="old", v008=births["v008"] - 60, b3=births["b3"] - 60)
    both = pd.concat([births.assign(survey="new"), old])
    moved = pd.concat([points, points.assign(LONGNUM=30.5)])
    ((column, names),) = told_by.items()
    result = located(both, moved.assign(**{column: np.repeat(names, len(points))}))
    assert [row["clusters"] for row in result["details"]["samples"]] == [64, 16, 16]
    assert refusal(located, both, points=points).field == "locations.survey"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda points: points.rename(columns={"LONGNUM": "LATNUM", "LATNUM": "LONGNUM"}), "swapped"),
        (lambda points: points.assign(LONGNUM=points["LONGNUM"] + 40), "same country"),
        (lambda points: points.assign(DHSCLUST=points["DHSCLUST"] + 1000), "same survey"),
        (lambda points: points.assign(LONGNUM=414213), "decimal degrees"),
    ],
)
def test_points_that_cannot_be_right_are_refused_without_being_quoted(births, points, change, words):
    message = refusal(located, births, points=change(points)).message
    assert words in message
    assert "414" not in message
