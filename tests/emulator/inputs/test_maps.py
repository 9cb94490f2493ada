import re

import numpy as np
import osmium
import pytest
from samples import GRAPHML, NET

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.bundled_map import bundled_maps, read_bundled
from fogway.emulator.inputs.maps import read_map
from fogway.emulator.inputs.projection import Projection
from fogway.emulator.scenario.build import build_city
from support import real_data, scenario_of

WAYS = [
    ([99, 1, 2], {"highway": "primary", "maxspeed": "30 mph"}),  # clipped: there is no node 99
    ([2, 3], {"highway": "residential", "oneway": "yes"}),
    ([1, 3], {"highway": "residential", "oneway": "-1", "maxspeed": "36"}),
    ([3, 4], {"highway": "residential", "oneway": "yes"}),  # no way back
    ([1, 5], {"highway": "footway"}),
    ([2, 5], {"highway": "primary", "access": "private"}),
]


@pytest.fixture(params=["map.osm", "map.osm.pbf"])
def small_map(request, tmp_path):
    with osmium.SimpleWriter(tmp_path / request.param) as writer:
        for node in range(1, 6):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=(25 + node / 1000, 60)))
        for way, (nodes, tags) in enumerate(WAYS, start=1):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags=tags))
    return tmp_path / request.param


def test_directions_speeds_and_clipped_ways(small_map):
    roads = read_map(small_map).roads
    node = np.round((roads.points[:, 0] - 25) * 1000).astype(int)
    edges = dict(zip(zip(node[roads.tails], node[roads.heads], strict=True), roads.speeds_mps, strict=True))
    assert edges == pytest.approx({(1, 2): 13.4112, (2, 1): 13.4112, (2, 3): 30 / 3.6, (3, 1): 10})


def test_a_file_cut_short_is_refused(small_map):
    small_map.write_bytes(small_map.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"damaged|broken"):
        read_map(small_map)


def test_the_bundled_map_is_the_real_extract():
    real, bundled = (
        read_map(real_data("maps/Helsinki.osm.pbf")).roads,
        read_bundled(bundled_maps()["builtin:helsinki"]),
    )
    assert np.allclose(real.points, bundled.points, rtol=0, atol=1e-7)
    assert np.array_equal(real.heads, bundled.heads)


def test_degrees_become_metres():
    points = np.array([[25.0, 60.0], [25.01, 60.0], [25.0, 60.01]])
    projected = Projection(points)(points)
    # At 60 degrees north, a degree is 55.80 km east and 111.41 km north.
    assert np.allclose(projected, [[0, 0], [558.0, 0], [0, 1114.1]], atol=0.1)


def edges_of(tmp_path, text):
    (tmp_path / "map").write_text(text)
    roads = read_map(tmp_path / "map").roads
    points = [tuple(each) for each in np.round(roads.points, 4).tolist()]
    return {
        (points[tail], points[head]): speed
        for tail, head, speed in zip(roads.tails, roads.heads, roads.speeds_mps, strict=True)
    }


def test_graphml_has_bends_and_lists_of_values(tmp_path):
    west, bend, east = (4.84, 45.76), (4.85, 45.77), (4.86, 45.76)
    expected = {(west, bend): 10, (bend, east): 10, (east, west): 30 / 3.6}
    assert edges_of(tmp_path, GRAPHML) == pytest.approx(expected)


def test_a_sumo_net_is_placed_by_its_offset_and_projection(tmp_path):
    """A kilometre of UTM's grid is 0.008987 degrees east and 0.009047 north, here on its central meridian."""
    west, bend, east = (9, 1), (9.0449, 1.0136), (9.0899, 1)
    assert edges_of(tmp_path, NET) == {(west, bend): 13.89, (bend, east): 13.89, (east, west): 8}
    assert ((10_000, 0), (0, 0)) in edges_of(tmp_path, re.sub(r"\+proj[^\"]*", "!", NET))


def write_osm(path, places, ways, nodes_too=True):
    """`places` are metres east and north of a point on the equator."""
    degrees = {node: (10 + x / 111_195, y / 111_195) for node, (x, y) in places.items()}
    with osmium.SimpleWriter(path) as writer:
        for node, place in degrees.items() if nodes_too else ():
            writer.add_node(osmium.osm.mutable.Node(id=node, location=place))
        for way, (nodes, tags) in enumerate(ways, start=1):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "primary", **tags}))


TRIANGLE = {1: (0, 0), 2: (100, 0), 3: (50, 900)}
BOTH, AHEAD, BACK, CLOSED = {(0, 1), (1, 0)}, {(0, 1)}, {(1, 0)}, set()


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"vehicle": "no"}, CLOSED),
        ({"access": "bus"}, CLOSED),
        ({"access": "psv", "bicycle": "yes"}, CLOSED),
        ({"motor_vehicle": "agricultural;forestry"}, CLOSED),
        ({"access": "yes", "motorcar": "no"}, CLOSED),
        ({"access": "residents"}, CLOSED),
        ({"access": "no", "motor_vehicle": "unknown"}, CLOSED),
        ({"access": "no", "vehicle": "yes"}, BOTH),
        ({"vehicle": "no", "motor_vehicle": "destination"}, BOTH),
        ({"oneway:motor_vehicle": "yes"}, AHEAD),
        ({"oneway:vehicle": "-1"}, BACK),
        ({"oneway": "yes", "oneway:motorcar": "no"}, BOTH),
        ({"oneway": "yes", "oneway:bicycle": "no"}, AHEAD),
        ({"motor_vehicle:backward": "no"}, AHEAD),
        ({"oneway": "yes", "vehicle:forward": "no"}, CLOSED),
    ],
    ids=str,
)
def test_the_most_specific_tag_says_where_cars_may_drive(tmp_path, tags, expected):
    write_osm(tmp_path / "map.osm", TRIANGLE, [([1, 2], tags), ([2, 3, 1], {})])
    roads = read_map(tmp_path / "map.osm").roads
    assert set(zip(roads.tails.tolist(), roads.heads.tolist(), strict=True)) & BOTH == expected


MOTORWAY = {1: (0, 0), 2: (2000, 0), 3: (4000, 0), 4: (4000, 20), 5: (0, 20), 6: (900, 200), 7: (1000, 200)}
CARRIAGEWAYS = [([1, 2, 3], {"oneway": "yes"}), ([4, 5], {"oneway": "yes"}), ([6, 7], {})]


def test_cars_drive_on_the_motorway_and_not_on_the_side_street(tmp_path):
    write_osm(tmp_path / "map.osm", MOTORWAY, CARRIAGEWAYS)
    built = build_city(scenario_of(tmp_path / "map.osm"))
    assert built.city.roads.lengths_m.sum() == pytest.approx(2 * 4000, rel=0.01)
    assert [note for note in built.notes if note.startswith("Map")] == [
        "Map: From 8.0 km of road (99% of all) no way leads back, so all roads are taken to run both ways.",
        "Map: Left out 4.1 km of road (51% of all), which is not joined to the rest.",
    ]


def test_the_part_with_most_road_is_kept_and_the_rest_is_measured(tmp_path):
    bends = {node: (10 * node, 500) for node in range(10, 21)}
    write_osm(tmp_path / "map.osm", {1: (0, 0), 2: (900, 0), **bends}, [([1, 2], {}), (list(bends), {})])
    found = read_map(tmp_path / "map.osm")
    assert len(found.roads.points) == 2
    assert found.survey.notes == [
        "Left out 100 m of road (10% of all), which a car could not both reach and leave."
    ]


def test_an_area_that_cuts_a_one_way_ring_keeps_its_roads(tmp_path):
    ring = {1: (0, 0), 2: (2000, 0), 3: (2000, 3000), 4: (0, 3000), 5: (0, 100)}
    write_osm(tmp_path / "map.osm", ring, [([1, 2, 3, 4, 1], {"oneway": "yes"}), ([1, 5], {})])
    built = build_city(scenario_of(tmp_path / "map.osm", map__area=[9.99, -0.01, 10.03, 0.01]))
    assert built.city.roads.lengths_m.sum() == pytest.approx(2 * 2100, rel=0.01)
    assert any(note.startswith("In the area: From 2.0 km") for note in built.notes)


def test_a_pbf_with_the_locations_on_its_ways(tmp_path):
    write_osm(tmp_path / "map.osm", TRIANGLE, [([1, 2, 3], {})])
    with osmium.SimpleWriter(
        osmium.io.File(str(tmp_path / "map.pbf"), "pbf,locations_on_ways=true")
    ) as writer:
        for each in osmium.FileProcessor(tmp_path / "map.osm").with_locations():
            if each.is_way():
                writer.add_way(each)
    assert len(read_map(tmp_path / "map.pbf").roads.tails) == 4


@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf"])
@pytest.mark.parametrize(
    ("tags", "nodes_too", "cause"),
    [
        ({}, False, "has roads, but not the positions of their nodes"),
        ({"access": "no"}, True, "closed to cars: 1"),
        ({"highway": "footway"}, True, "not a road for cars: 1"),
    ],
)
def test_a_map_without_roads_is_refused_for_its_true_cause(tmp_path, name, tags, nodes_too, cause):
    write_osm(tmp_path / name, TRIANGLE, [([1, 2], tags)], nodes_too)
    with pytest.raises(InputError, match=cause):
        read_map(tmp_path / name)


@pytest.mark.parametrize(
    "crs",
    [
        "{'init': 'epsg:4326'}",
        "{'init': 'epsg:4326', 'no_defs': True}",
        "+init=epsg:4326",
        "{u'init': u'epsg:4326'}",
        '{"init": "epsg:4326"}',
    ],
)
def test_graphml_names_its_system_in_older_ways(tmp_path, crs):
    assert edges_of(tmp_path, GRAPHML.replace("epsg:4326", crs)) == edges_of(tmp_path, GRAPHML)


def test_graphml_in_a_projection_given_as_a_dict(tmp_path):
    def placed(crs):
        return edges_of(
            tmp_path, GRAPHML.replace("epsg:4326", crs).replace("4.8", "5000").replace("45.7", "50000")
        )

    assert placed("{'datum': 'WGS84', 'proj': 'utm', 'zone': 32, 'units': 'm'}") == placed("EPSG:32632")


def test_a_sumo_net_keeps_cars_off_its_bus_lanes(tmp_path):
    lanes = '<lane id="3" allow="bus" speed="30"/>'
    bus_road = f'<edge id="to" from="a" to="c">{lanes}</edge><edge id="fro" from="c" to="a">{lanes}</edge>'
    net = NET.replace('<lane id="2"', f'{lanes}<lane id="2"').replace(
        "<junction", bus_road + '<junction id="c" x="0" y="5000"/><junction', 1
    )
    assert edges_of(tmp_path, net) == edges_of(tmp_path, NET)
    buses_only = re.sub(r'<lane id="(0|2)"', r'<lane allow="bus" id="\1"', NET)
    assert len(edges_of(tmp_path, buses_only)) == 3


@pytest.mark.parametrize("chosen_by", ["map__area", "vehicles__trace"])
def test_the_smaller_of_two_towns_can_be_chosen(tmp_path, chosen_by):
    towns = {1: (0, 0), 2: (900, 0), 3: (5000, 0), 4: (5300, 0)}
    write_osm(tmp_path / "map.osm", towns, [([1, 2], {}), ([3, 4], {})])
    (tmp_path / "east.csv").write_text("time,lon,lat\n0,10.045,0.0001\n20,10.047,0.0001\n")
    keys = {"map__area": [10.04, -0.01, 10.05, 0.01], "vehicles__trace": tmp_path / "east.csv"}
    built = build_city(scenario_of(tmp_path / "map.osm", duration_s=5, **{chosen_by: keys[chosen_by]}))
    assert built.city.roads.lengths_m.sum() == pytest.approx(2 * 300, rel=0.01)


def test_overpass_gives_ways_by_their_geometry_alone_and_says_when_it_gave_up(tmp_path):
    ways = (
        f'<way id="{way}"><nd lat="49" lon="11.0{way}"/><nd lat="49" lon="11.0{way + 1}"/>'
        '<tag k="highway" v="primary"/></way>'
        for way in (1, 2)
    )
    (tmp_path / "map.osm").write_text(f"<osm>{''.join(ways)}<remark>runtime error: timed out</remark></osm>")
    found = read_map(tmp_path / "map.osm")
    assert found.roads.points[:, 0].tolist() == [11.01, 11.02, 11.03] and len(found.roads.tails) == 4
    assert found.survey.notes == [
        "The map may be incomplete, since its export says: runtime error: timed out"
    ]
