import pytest

import underfive
from underfive import InvalidInput
from underfive.exports.geojson import to_geojson

SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}
BOUNDARIES = {
    "type": "FeatureCollection",
    "features": [
        {"type": "Feature", "geometry": SQUARE, "properties": {"NAME": n, "area": 12.5}} for n in ("Lake", "EVORA")
    ],
}


def direct(*rows):
    return underfive.run("direct", {"data": [{"area": "Évora", "births": 100, "deaths": 5} | row for row in rows]})


def test_features_get_their_estimates_and_the_unmatched_are_named():
    joined = to_geojson(direct({}, {"area": "Beja"}), BOUNDARIES)
    lake, evora = (feature["properties"] for feature in joined["features"])
    assert (evora["area"], evora["imr"], evora["NAME"], evora["boundary_area"]) == ("Évora", 50, "EVORA", 12.5)
    assert evora["imr_lower"] < 50 < evora["imr_upper"]
    assert (lake.keys(), lake["imr"]) == (evora.keys(), None)
    assert (joined["unmatched_areas"], joined["unmatched_features"]) == ([{"area": "Beja", "parent": None}], ["Lake"])
    assert joined["features"][1]["geometry"] == SQUARE


def test_several_estimates_of_an_area_get_a_property_each():
    result = direct({"period": "early"}, {"period": "late", "deaths": 2}, {"period": "late", "sex": "female"})
    evora = to_geojson(result, BOUNDARIES, "NAME")["features"][1]["properties"]
    assert (evora["imr_early"], evora["imr_late"], evora["imr_female_late"]) == (50, 20, 50)


def test_a_method_without_estimates_gives_its_rows():
    result = underfive.run("tabulations", {"data": [{"area": "Lake", "age": 15, "CEB": 1, "CS": 1}]})
    assert to_geojson(result, BOUNDARIES)["features"][0]["properties"]["table"][0]["women"] == 1


def test_a_result_without_areas_is_refused():
    result = underfive.run("sample-size", {"data": [{"proportion": 0.1, "relative_error": 0.1}]})
    with pytest.raises(InvalidInput, match="no areas"):
        to_geojson(result, BOUNDARIES)
