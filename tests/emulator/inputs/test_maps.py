import re

import numpy as np
import osmium
import pytest
from samples import GRAPHML, NET

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.bundled_map import bundled_maps, read_bundled
from fogway.emulator.inputs.maps import read_map
from fogway.emulator.inputs.projection import Projection
from support import real_data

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
