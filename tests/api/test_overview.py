"""The findings, colours and outlines that a page draws a result with."""

import json

import pytest

from tests.exports.drawn import squares


def stored(client, deaths, **options):
    data = [{"area": area, "births": 100_000, "deaths": 100 * count} for area, count in deaths.items()]
    return client.post("/v1/direct", json={"data": data, **options}).raise_for_status().json()["id"]


def overview(client, result, boundaries=None, **query):
    if boundaries:
        uploaded = client.post("/v1/datasets", files={"file": ("map.geojson", json.dumps(boundaries))})
        query["boundaries"] = uploaded.json()["id"]
    return client.get(f"/v1/results/{result}/overview", params=query).raise_for_status().json()


def test_north_is_up_and_each_name_stands_in_its_area(client):
    boundaries = squares(["South", "North"])
    for feature, bottom in zip(boundaries["features"], (-1, 0), strict=True):
        ring = [[0, bottom], [1, bottom], [1, bottom + 1], [0, bottom + 1], [0, bottom]]
        feature["geometry"] = {"type": "Polygon", "coordinates": [ring]}
    outlines = overview(client, stored(client, {"North": 20, "South": 30}), boundaries)["outlines"]
    assert (outlines["width"], outlines["height"]) == (5_000, 10_000)
    places = {feature["area"]: (feature["x"], feature["y"], feature["room"]) for feature in outlines["features"]}
    assert places["North"] == pytest.approx((2_500, 2_500, 5_000), rel=0.05)
    assert places["South"] == pytest.approx((2_500, 7_500, 5_000), rel=0.05)


def test_areas_that_the_map_lacks_are_named(client):
    result = stored(client, {"Alba": 20, "Brava": 30, "Cova": 40})
    assert overview(client, result, squares(["Alba", "Brava"]))["map_note"].endswith("Cova.")
    unfit = overview(client, result, squares(["Yonder", "Zenith"]))
    assert unfit["outlines"] is None
    assert unfit["map_note"]
    assert unfit["key_figures"][0]["value"] == "30.0"


def test_two_results_can_share_their_colours(client):
    low, high = stored(client, {"A": 10, "B": 20}), stored(client, {"A": 80, "B": 95})
    alone, one, other = (
        overview(client, result, **query)["measures"][0]["scale"]
        for result, query in ((low, {}), (low, {"beside": high}), (high, {"beside": low}))
    )
    assert one == other
    assert alone["breaks"][-1] < 20 < 50 < one["breaks"][-1]
    assert client.get(f"/v1/results/{low}/overview?beside={'0' * 32}").status_code == 404
