"""Boundaries in each format, and how areas are matched to each other and to features."""

import io
import json
import random
import sqlite3
from contextlib import closing, suppress

import numpy as np
import pyproj
import pytest
import shapefile
import shapely

from tests.reference import shared
from tests.tables.reading import CASES, cells, read, stored
from tests.tables.test_geometry import collection, orphans, square
from tests.tables.test_reader_properties import damaged
from tests.tables.ways import zipped
from underfive.errors import InvalidInput, TooLarge, UnderfiveError
from underfive.settings import Settings
from underfive.tables.geography.boundaries import read_geojson
from underfive.tables.geography.geometry import match_features, neighbour_pairs, read_boundaries
from underfive.tables.geography.matching import match_areas
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA
from underfive.tables.schema.spec import TableSpec

UTM = pyproj.CRS.from_epsg(32736).to_wkt("WKT1_ESRI")
FORMATS = ["08b-topo.json", "08d-shapefile.zip", "08e-shapes.gpkg"]


def boundaries(content):
    return read_boundaries(read_geojson(stored(content)))


def shapefile_parts(stem, shapes, prj=None, encoding="utf-8"):
    parts = {part: io.BytesIO() for part in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("name", "C")
        for name, shape in shapes.items():
            writer.record(name)
            writer.shape(shape)
    return {f"{stem}.{part}": data.getvalue() for part, data in parts.items()} | ({f"{stem}.prj": prj} if prj else {})


def geopackage(*statements):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize((CASES / "08e-shapes.gpkg").read_bytes())
        (table,) = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchone()
        database.executescript(";".join(statements).format(table=table))
        return database.serialize()


@pytest.mark.parametrize(
    ("wanted", "known", "position"),
    [
        (["SÃO TOMÉ", "King’s Lynn", "Hull‚ City of"], ["Hull, City of", "Sao Tome", "King's Lynn"], [1, 2, 0]),
        (["01 Norrvik county", "02 Söderby county"], ["Soderby", "Norrvik"], [1, 0]),
        (["01 Norrvik", "02 Söderby"], ["2", "1"], [1, 0]),
        (["Norrvik (01)", "Söderby (02)"], ["02 - Söderby", "01 - Norrvik stad"], [1, 0]),
        (["990010 Vale Alto", "990020 Rio Manso"], ["9900204", "9900107"], [1, 0]),
        (["1 Alder", "2 Birch", "3 Cedar"], ["1 Cedar", "2 Alder", "3 Birch"], [1, 2, 0]),
        (["11 Alder", "12 Santa Luzia"], ["11 Alder", "25 Santa Luzia"], [0, -1]),
        (["Scilly6", "Alder", "Birch*"], ["Alder", "Birch", "Scilly4"], [2, 0, 1]),
        (["Zone1", "Zone2"], ["Zone1", "Zone3"], [0, -1]),
        (["25 de Mayo", "Alder", "Birch"], ["25 de Agosto", "Alder", "Birch"], [-1, 1, 2]),
        (["Alder"], ["01 Alder", "02 Alder"], [-1]),
        (["1.12"], ["11.2"], [-1]),
    ],
)
def test_areas_match_by_code_or_name(wanted, known, position):
    assert match_areas(wanted, known).position.tolist() == position


def test_near_names_are_suggested_and_never_taken():
    match = match_areas(["Ansen", "East Akim", "Wake"], ["West Akim", "Anson", "Dare"])
    assert match.position.tolist() == [-1, -1, -1]
    assert match.suggestions == {"Ansen": ["Anson"], "East Akim": ["West Akim"], "Wake": []}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_two_squares(name):
    read = boundaries((CASES / name).read_bytes())
    assert match_features(read, orphans("Birch", "Alder")).area_of_feature.tolist() == [1, 0]
    assert shapely.bounds(read.geometries).tolist() == [[0, 0, 1, 1], [1, 0, 2, 1]]


@pytest.mark.parametrize("name", FORMATS)
def test_no_damage_crashes_a_map_reader(name):
    chance, content = random.Random(name), (CASES / name).read_bytes()
    parts = shapefile_parts("a", {"A": square(0), "B": square(1)})
    for _ in range(60):
        part = chance.choice(["a.shp", "a.dbf"])
        broken = zipped(parts | {part: damaged(parts[part], chance)}) if "zip" in name else damaged(content, chance)
        with suppress(UnderfiveError):
            json.dumps(boundaries(broken).properties)


def test_real_maps():
    rwanda = boundaries(shared("reference/downloads/rwanda-regions.zip").read_bytes())
    assert (len(rwanda.geometries), len(neighbour_pairs(rwanda.geometries))) == (5, 8)
    nepal = boundaries(shared("reference/downloads/nepal-districts.json").read_bytes())
    assert (len(nepal.geometries), nepal.missing) == (75, [])
    assert shapely.total_bounds(nepal.geometries) == pytest.approx([80.06, 26.35, 88.2, 30.45], abs=0.1)


def test_projected_maps_come_out_in_degrees():
    """The false origin of UTM zone 36 south is on the equator, at 33 degrees east."""
    corner = square(500_000, 10_000_000, 1000)
    older = {"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::32736"}}, "features": [{"geometry": corner}]}
    for content in (zipped(shapefile_parts("a", {"A": corner}, UTM)), json.dumps(older)):
        assert boundaries(content).geometries[0].bounds == pytest.approx((33, 0, 33.009, 0.009), abs=1e-4)
    metres = geopackage("UPDATE gpkg_spatial_ref_sys SET organization = 'EPSG', organization_coordsys_id = 3857")
    assert boundaries(metres).geometries[0].bounds[2] == pytest.approx(1 / 111_319, rel=0.01)


@pytest.mark.parametrize("definition", ["+init={path}:1", UTM[:-1] + ',PARAMETERFILE["grid","{path}"]]', "nonsense"])
def test_a_projection_cannot_name_a_file(tmp_path, definition):
    (path := tmp_path / "own").write_text("<1> +proj=utm +zone=36 <>")
    with pytest.raises(InvalidInput, match="projection is not known"):
        boundaries(zipped(shapefile_parts("a", {"A": square(0)}, definition.format(path=path))))


def test_a_view_in_a_geopackage_is_never_run():
    content = geopackage("ALTER TABLE {table} RENAME TO kept", "CREATE VIEW {table} AS SELECT * FROM kept")
    with pytest.raises(InvalidInput, match="not a GeoPackage with features"):
        boundaries(content)


def test_size_limits_hold_for_each_format():
    reused = {"type": "Polygon", "arcs": [[0] * 200]}
    topology = json.dumps({"type": "Topology", "arcs": [[[0, 0]] * 200], "objects": {"a": reused}})
    many = zipped(shapefile_parts("a", {str(n): square(0) for n in range(200)}))
    for content in (topology, many, geopackage()):
        with Settings(max_in_memory_bytes=10_000).applied(), pytest.raises(TooLarge):
            boundaries(content)


def test_a_shapefile_of_points_is_a_table():
    points = shapefile_parts("in/a", {"Évora": {"type": "Point", "coordinates": [3, 4]}}, encoding="cp1252")
    spec = TableSpec("", [AREA, Number("longitude", ""), Number("latitude", "")])
    table = read(zipped(points | {"readme.txt": "Notes"}), spec, columns={"area": "name"})
    assert cells(table) == {"area": ["Évora"], "longitude": [3], "latitude": [4]}


def test_the_same_file_is_parsed_and_checked_once():
    content = (CASES / "08a-shapes.geojson").read_bytes()
    assert boundaries(content) is boundaries(content)


def test_an_area_on_features_of_two_regions_is_reported_or_settled_by_its_region():
    read = boundaries((CASES / "08c-repeated-name.geojson").read_bytes())
    (notice,) = match_features(read, orphans("Alder", "Birch")).notices
    assert (notice.code, notice.area, "'state'" in notice.message) == ("ambiguous_feature", "Alder", True)
    match = match_features(read, [("South", "Alder"), ("North", "Birch")])
    assert (match.area_of_feature.tolist(), list(match.notices)) == ([-1, 1, 0], [])


def test_a_map_of_several_levels_is_settled_by_level():
    names, shapes = ["Alder", "Alder", "Birch", "Cedar"], [square(0, 0, 2), square(0), square(1), square(5)]
    levels = collection([{"name": name, "level": min(at, 1)} for at, name in enumerate(names)], shapes)
    layers = shapefile_parts("regions", {"Alder": shapes[0]}) | shapefile_parts(
        "districts", dict(zip(names[1:], shapes[1:], strict=True))
    )
    for features in (levels, boundaries(zipped(layers))):
        match = match_features(features, orphans("Alder", "Birch"))
        assert np.array_equal(match.area_of_feature, [-1, 0, 1, -1])
        assert match.other_levels == [0]
