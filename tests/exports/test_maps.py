import json

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_rgb

from scripts import simulate_districts
from tests.exports.drawn import ISLAND, SVG, Figure, counts, example, island_series, squares
from underfive.errors import InvalidInput
from underfive.exports.figures import maps, scales
from underfive.exports.figures.shapes import flattened, paths


def test_each_area_has_the_colour_of_its_band_in_the_key():
    result = counts("direct", {"A": 11, "B": 20, "C": 39, "D": 68})
    figure = Figure(result, "map", boundaries=squares("DCBA"))
    for area, band in {"A": None, "B": "20", "C": "30", "D": "60"}.items():
        assert figure.shape(area).get("fill") == figure.key_colour(band)
    assert sorted("ABCD", key=figure.centre) == list("DCBA")
    assert "No estimate" not in figure.texts


def test_what_lacks_an_estimate_is_hatched_and_what_lacks_a_boundary_is_named():
    result = counts("direct", {"A": 30, "Empty": None, "Hidden": 2, "Lost": 50}, suppress=True)
    figure = Figure(result, "map", boundaries=squares(["A", "Empty", "Hidden", "Other"]))
    for area in ("Empty", "Hidden", "Other"):
        assert figure.shape(area).get("fill") == figure.key_colour("No estimate")
        assert figure.tip(area).startswith(f"{area}\nNo estimate")
    assert "because no boundary matches: Lost." in figure.words


def test_the_target_map_shows_each_areas_probability_in_the_year_asked_for():
    result = island_series()
    figure = Figure(result, "map-target", boundaries=ISLAND, year=2022)
    unsure = [
        row
        for row in result["details"]["decisions"]
        if row["year"] == 2022 and 0.2 < row["probability_above_target"] < 0.8
    ]
    assert unsure
    for row in unsure:
        assert figure.tip(row["area"]).endswith(f"Above the target: {row['probability_above_target']:.0%}")
        assert figure.shape(row["area"]).get("fill") == figure.key_colour("20%")


@pytest.mark.parametrize("palette", [scales.REDS, scales.PURPLES, scales.BLUES])
def test_bands_darken_steadily_so_that_hue_is_not_needed(palette):
    classes = scales.round_scale(np.arange(15.0, 55), palette)
    lightness = np.array([to_rgb(colour) for colour in classes.colours]) @ [0.3, 0.59, 0.11]
    assert len(lightness) == 8
    assert (np.diff(lightness) < -0.06).all()


def test_a_hole_winds_against_its_outline_so_that_an_enclave_shows():
    ring = shapely.Polygon(shapely.box(0, 0, 3, 3).exterior, [shapely.box(1, 1, 2, 2).exterior])
    (path,) = paths(np.array([ring]), np.array([0]), 1)
    assert [shapely.LinearRing(part).is_ccw for part in path.to_polygons()] == [True, False]


def test_degrees_are_projected_also_across_the_180th_meridian():
    halves = flattened(np.array([shapely.box(178, 59, 180, 61), shapely.box(-180, 59, -178, 61)]))
    assert (halves.width, halves.height) == pytest.approx((1, 1))  # 4° by 2°, where a degree east is half as long


def test_points_are_drawn_and_missing_geometries_named():
    boundaries = squares("ABC")
    boundaries["features"][1]["geometry"] = {"type": "Point", "coordinates": [2, 2]}
    boundaries["features"][2]["geometry"] = None
    figure = Figure(counts("direct", {"A": 10, "B": 20, "C": 30}), "map", boundaries=boundaries)
    assert set(figure.marks) == {"A", "B"}
    assert "no boundary matches: C." in figure.words


def test_boundaries_without_any_geometry_are_refused():
    with pytest.raises(InvalidInput, match="No feature of the boundaries has a geometry"):
        Figure(counts("direct", {"A": 10}), "map", boundaries={"features": [{"properties": {"name": "A"}}]})


def test_a_very_large_map_becomes_a_picture(monkeypatch):
    monkeypatch.setattr(maps, "MOST_WITH_HOVER", 10)
    figure = Figure(island_series(), "map", boundaries=ISLAND)
    assert not figure.tips
    assert figure.root.find(f".//{SVG}image").get("href").startswith("data:image/png")


def test_the_simulated_districts_tile_their_island_and_match_their_tables(tmp_path):
    simulate_districts.write(tmp_path)
    features = json.loads((tmp_path / "simulated-districts.geojson").read_text(encoding="utf-8"))["features"]
    assert shapely.coverage_is_valid([shapely.geometry.shape(feature["geometry"]) for feature in features])
    names = {feature["properties"]["district"] for feature in features}
    assert len(names) == 48
    for table in ("counts", "census", "series"):
        assert set(pd.read_csv(tmp_path / f"simulated-districts-{table}.csv")["district"]) == names


def test_one_scale_serves_every_year_so_that_a_fall_shows():
    early, late = (Figure(island_series(), "map", boundaries=ISLAND, year=year) for year in (2000, 2022))
    assert early.key() == late.key()
    bands = [
        [figure.key()[1].index(figure.shape(area).get("fill")) for area in early.marks] for figure in (early, late)
    ]
    assert np.mean(bands[0]) - np.mean(bands[1]) > 2


def test_differences_within_the_error_take_few_of_the_bands():
    deaths = {"A": 140, "B": 143, "C": 146, "D": 149}
    figure = Figure(counts("direct", deaths, births=10_000), "map", boundaries=squares(deaths))
    assert len(figure.key()[1]) >= 5
    assert len({figure.shape(area).get("fill") for area in deaths}) <= 2


def test_completeness_is_mapped_for_each_area():
    result = example("estimate")
    figure = Figure(result, "map-completeness", boundaries=ISLAND)
    shares = {row["area"]: row["value"] for row in result["details"]["completeness"]}
    assert f"In all areas together it is {shares.pop('all'):.0%}." in figure.words
    assert {area: figure.tip(area).split("\n")[1] for area in shares} == {a: f"{v:.0%}" for a, v in shares.items()}
