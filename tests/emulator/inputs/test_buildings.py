"""Buildings from OpenStreetMap and from SUMO's polygons."""

import json
from itertools import pairwise

import numpy as np
import osmium
import pytest
from samples import OSM, OSM_BUILDINGS, POLYGONS

from fogway.emulator.errors import InputError
from fogway.emulator.inputs import buildings, limits
from fogway.emulator.inputs.buildings import read_buildings
from fogway.emulator.inputs.cache import FOLDER_VARIABLE

NODES = "".join(f'<node id="{10 * x + y}" lon="{x}" lat="{y}"/>' for x in range(1, 10) for y in range(1, 10))
"""A node's id is its longitude and then its latitude."""


def tagged(tags):
    return "".join(f'<tag k="{key.replace("__", ":")}" v="{value}"/>' for key, value in tags.items())


def way(number, nodes, **tags):
    refs = "".join(f'<nd ref="{each}"/>' for each in nodes)
    return f'<way id="{number}">{refs}{tagged(tags)}</way>'


def multipolygon(number, outer, inner=()):
    members = "".join(
        f'<member type="way" ref="{each}" role="{role}"/>'
        for role, ways in (("inner", inner), ("outer", outer))
        for each in ways
    )
    tags = tagged({"type": "multipolygon", "building": "yes"})
    return f'<relation id="{number}">{members}{tags}</relation>'


def areas(found):
    """Of each building's outlines, by the shoelace formula."""
    of = {}
    for owner, (start, end) in zip(found.owners.tolist(), pairwise(found.starts), strict=True):
        x, y = found.corners[start:end].T
        of.setdefault(owner, []).append(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)
    return [sorted(of[number]) for number in range(len(of))]


@pytest.fixture
def read_text(tmp_path):
    def read(text):
        (tmp_path / "file").write_text(text)
        return read_buildings(tmp_path / "file")

    return read


@pytest.fixture(params=["xml", "pbf"])
def read_osm(request, tmp_path, read_text):
    def read(*parts):
        text = f'<osm version="0.6">{"".join(parts)}</osm>'
        if request.param == "xml":
            return read_text(text)
        with osmium.SimpleWriter(tmp_path / "file.pbf") as writer:
            for each in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
                writer.add(each)
        return read_buildings(tmp_path / "file.pbf")

    return read


@pytest.mark.parametrize("order", [1, -1])
def test_rings_are_joined_from_ways_in_any_order_and_direction(read_osm, order):
    rings = way(1, [11, 51]), way(2, [55, 15, 11]), way(3, [55, 51]), way(4, [22, 32, 33, 23, 22])
    wing = way(5, [71, 91, 93, 71], building="yes")  # tagged as well as its relation
    house = way(6, [17, 37, 37, 38, 18, 17], building="house")
    file = read_osm(*[NODES, *rings, wing, house, multipolygon(1, [2, 1, 3, 5], [4])][::order])
    assert areas(file.buildings) == [[1, 2, 16], [2]] and not file.survey.dropped
    assert len(file.buildings.corners) == 4 + 4 + 3 + 4


def test_only_what_has_walls_at_street_level_is_taken(read_osm):
    left_out = [
        {"building": "no"},
        {"amenity": "school"},
        {"building": "Roof "},
        {"building": "yes", "location": "underground"},
        {"building": "yes", "layer": "-1"},
        {"building": "yes", "min_height": "6 m"},
        {"building": "yes", "building__min_level": "2"},
    ]
    taken = [
        {"building": "yes", "layer": "-1", "building__levels": "3"},
        {"building": "shed", "min_height": "0.5", "layer": "high"},
    ]
    ways = [way(at + 1, [11, 21, 22, 11], **tags) for at, tags in enumerate(left_out)]
    ways += [way(at + 20, [11, 31, 33, 11], **tags) for at, tags in enumerate(taken)]
    file = read_osm(NODES, *ways)
    assert areas(file.buildings) == [[2], [2]] and file.survey.dropped == {"no walls at street level": 5}


def test_clipped_and_broken_footprints_are_counted(read_osm):
    shapes = [11, 21, 500, 11], [11, 21, 22], [11, 22, 33, 11], [11], [], [11, 31, 33, 11]
    ways = [way(at + 1, nodes, building="yes") for at, nodes in enumerate(shapes)]
    rings = way(8, [55, 95, 99, 55]), way(9, [55, 59, 99])
    file = read_osm(NODES, *ways, *rings, multipolygon(1, [8], [404]), multipolygon(2, [9]))
    assert areas(file.buildings) == [[2]]
    assert file.survey.dropped == {"clipped by the extract": 2, "broken outline": 5}


def test_an_editors_negative_ids(read_osm):
    drawn = '<node id="-1" lon="1" lat="4"/>'
    assert areas(read_osm(drawn, NODES, way(-1, [11, 31, -1, 11], building="yes")).buildings) == [[3]]


def test_overpass_geometry_and_deleted_ways(read_text):
    ring = "".join(f'<nd lon="{x}" lat="{y}"/>' for x, y in [(1, 1), (4, 1), (4, 3), (1, 1)])
    whole = multipolygon(1, [7]).replace('role="outer"/>', f'role="outer">{ring}</member>')
    house = f'{ring}<tag k="building" v="yes"/></way>'
    file = read_text(f'<osm><way id="1">{house}<way id="2" action="delete">{house}{whole}</osm>')
    assert areas(file.buildings) == [[3], [3]]


def test_polygons_are_buildings_by_their_type(read_text):
    file = read_text("""<shapes>
        <poly type="building" shape="0,0 4,0 4,4"/>
        <poly type="Building.church" fill="0" shape="10,0,5 12,0,5 12,1,5 10,0,5"/>
        <poly type="building" fill="0" shape="20,0 24,0 24,4"/>
        <poly type="building.roof" shape="30,0 34,0 34,4"/>
        <poly type="landuse.grass" shape="0,0 4,0 4,4"/><poly type="landuse.park" shape="0,0 4,0 4,4"/>
        <poly shape="0,0 4,0 4,4"/><poi type="building" x="1" y="1"/></shapes>""")
    assert areas(file.buildings) == [[8], [1]] and not file.in_degrees.any()
    assert file.survey.dropped == {"broken outline": 1, "no walls at street level": 1, "not a building": 3}
    assert file.survey.notes == ["Polygons that are not taken for buildings: 'landuse' (2), no type (1)."]


def test_a_polygon_inside_another_is_its_courtyard(read_text):
    yard, in_the_bend = "1,1 3,1 3,3 1,3", "6,6 7,6 7,7 6,7"
    shapes = yard, in_the_bend, "0,0 10,0 10,4 4,4 4,10 0,10"
    polygons = "".join(f'<poly type="building" shape="{each}"/>' for each in shapes)
    assert areas(read_text(f"<additional>{polygons}</additional>").buildings) == [[1], [4, 64]]


def test_included_files_are_read_once(read_text, tmp_path):
    (tmp_path / "more").write_text(POLYGONS.replace("<additional>", '<additional><include href="file"/>'))
    file = read_text('<additional><include href="more"/></additional>')
    assert areas(file.buildings) == [[1800]] and file.files == [str(tmp_path / n) for n in ("file", "more")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (POLYGONS.replace("160,50", "160;50"), "line 2: '160;50' is not a number"),
        (POLYGONS.replace("shape", "form"), "line 2: the attribute 'shape' is missing"),
        (OSM_BUILDINGS.replace('ref="12" role', 'ref="x" role'), "line 6: 'x' is not the id of a way"),
        (OSM_BUILDINGS[:200], "line 4: the XML is broken"),
        ("x,y\n1,2\n", "this is table, which holds no buildings"),
        ('{"type": "FeatureCollection"}', "geojson, which holds no buildings. Give OpenStreetMap"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def test_the_limit_on_corners(read_text, monkeypatch):
    monkeypatch.setattr(limits, "BUILDING_CORNERS", 5)
    with pytest.raises(InputError, match="over the limit of 5 corners"):
        read_text(OSM_BUILDINGS)


def test_a_large_file_comes_from_the_cache_with_its_plane(read_text, tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "cache"))
    location = '<location netOffset="-5,-7" projParameter="EPSG:3067"/>'
    first = read_text(POLYGONS.replace("<additional>", f"<additional>{location}") + " " * 10**6)
    monkeypatch.setattr(buildings, "_read", None)
    again = read_buildings(tmp_path / "file")
    assert (areas(again.buildings), again.plane.offset, again.survey) == ([[1800]], (-5, -7), first.survey)


@pytest.mark.parametrize(
    ("text", "kind", "count"),
    [
        (OSM.replace("</osm>", OSM_BUILDINGS.partition("\n")[2]), "map", 2),
        (OSM_BUILDINGS, "buildings", 2),
        (POLYGONS, "buildings", 1),
    ],
)
def test_inspect_counts_them(fogway, tmp_path, text, kind, count):
    (tmp_path / "file").write_text(text)
    survey = json.loads(fogway("inspect", "file", "--json")[1])
    assert (survey["kind"], survey["found"]["buildings"]) == (kind, count)
