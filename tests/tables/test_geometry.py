import numpy as np
import pytest

from underfive.errors import InvalidInput
from underfive.tables.geography.geometry import area_shapes, match_features, neighbour_pairs, read_boundaries


def square(x, y=0.0, size=1.0):
    return {"type": "Polygon", "coordinates": [[[x, y], [x + size, y], [x + size, y + size], [x, y + size], [x, y]]]}


def collection(properties, geometries=None):
    geometries = geometries or [square(x) for x in range(len(properties))]
    features = [
        {"type": "Feature", "properties": p, "geometry": g} for p, g in zip(properties, geometries, strict=True)
    ]
    return read_boundaries({"type": "FeatureCollection", "features": features})


def orphans(*names):
    return [(None, name) for name in names]


@pytest.mark.parametrize("bad", [None, [], {}, {"features": []}, {"features": [3]}, {"features": [{"properties": 3}]}])
def test_what_is_not_a_feature_collection_is_refused(bad):
    with pytest.raises(InvalidInput, match="GeoJSON"):
        read_boundaries(bad)


def test_bad_geometries_are_repaired_or_reported():
    bow_tie = {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}
    point = {"type": "Point", "coordinates": [0, 0]}
    unusable = [None, {"type": "Polygon", "coordinates": []}, {"type": "Blob"}, "text", square(float("nan"))]
    boundaries = collection([None] * 8, [square(0), bow_tie, point, *unusable])
    assert (boundaries.repaired, boundaries.points, boundaries.missing) == ([1], [2], [3, 4, 5, 6, 7])
    assert boundaries.geometries[1].area == pytest.approx(0.5)
    assert neighbour_pairs(boundaries.geometries).tolist() == [[0, 1]]


def test_the_best_property_is_found_and_strays_are_named_on_both_sides():
    boundaries = collection([{"code": 1, "name": "SÃO TOMÉ"}, {"code": 2, "name": "Lobata"}, {"name": "Lembá"}])
    match = match_features(boundaries, orphans("Lobata", "Sao Tome", "Caué"))
    assert (match.area_property, match.area_of_feature.tolist()) == ("name", [1, 0, -1])
    assert (match.unmatched_areas, match.unmatched_features) == (orphans("Caué"), ["Lembá"])


def test_accents_count_where_they_tell_names_apart():
    match = match_features(collection([{"name": "PARA"}, {"name": "Acre"}]), orphans("Pará", "Para", "Acre"))
    assert match.area_of_feature.tolist() == [-1, 2]


def test_feature_ids_and_numbers_match_as_text():
    features = [{"id": 7, "geometry": square(0)}, {"id": 8.0, "geometry": square(1)}]
    assert match_features(read_boundaries({"features": features}), orphans("8", "7")).area_of_feature.tolist() == [1, 0]


def test_namesakes_are_told_apart_by_their_parents():
    rows = [("North", "Central"), ("South", "Central"), ("South", "Coast")]
    boundaries = collection([{"province": parent, "district": area} for parent, area in rows])
    assert match_features(boundaries, rows[::-1]).area_of_feature.tolist() == [2, 1, 0]
    assert match_features(boundaries, rows[1:]).area_of_feature.tolist() == [-1, 0, 1]


def test_two_properties_that_match_differently_are_not_guessed_between():
    boundaries = collection([{"row": 1, "code": 2}, {"row": 2, "code": 1}])
    with pytest.raises(InvalidInput, match="equally well"):
        match_features(boundaries, orphans("1", "2"))
    assert match_features(boundaries, orphans("1", "2"), "code").area_of_feature.tolist() == [1, 0]


@pytest.mark.parametrize(("area_property", "words"), [("nom", "They have: name"), (None, "No feature is named like")])
def test_a_map_that_matches_nothing_is_refused(area_property, words):
    with pytest.raises(InvalidInput, match=words):
        match_features(collection([{"name": "A"}]), orphans("B"), area_property)


def test_features_of_one_name_are_parts_of_one_area():
    boundaries = collection([{"name": "A"}, {"name": "B"}, {"name": "A"}])
    shapes = area_shapes(boundaries, match_features(boundaries, orphans("A", "B", "C")), 3)
    assert [shapes[0].area, shapes[1].area, shapes[2]] == [2, 1, None]


@pytest.mark.parametrize("unit", [0.001, 1, 50_000])
def test_neighbours_are_found_across_small_gaps_in_any_unit(unit):
    sizes = unit * np.random.default_rng(0).uniform(0.995, 0.9999, 4)
    geometries = [square(x * unit, 0, size) for x, size in zip([0, 1, 2, 3.2], sizes, strict=True)]
    assert neighbour_pairs(collection([{}] * 4, geometries).geometries).tolist() == [[0, 1], [1, 2]]
