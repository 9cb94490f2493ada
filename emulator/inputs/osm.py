"""Roads for cars from OpenStreetMap, as PBF or XML. A way that the extract clips keeps its inner parts."""

from array import array
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fogway.emulator.errors import InputError
from fogway.emulator.inputs import limits, progress
from fogway.emulator.inputs.fcd import coordinate
from fogway.emulator.inputs.files import unpacked
from fogway.emulator.inputs.markup import Attributes, Handler, walk
from fogway.emulator.inputs.network import BEYOND, CLOSED, NOT_FOR_CARS, Network
from fogway.emulator.inputs.road_rules import directions, has_unread_rule, is_car_road, is_closed, speed_mps

UNITS_PER_DEGREE = 10**7
"""OpenStreetMap's own precision."""
_MOST_FEATURES = 16
_ABOVE_ALL_IDS = 10**18


class _Extract:
    """Ways name their nodes by id, and in XML those may come later."""

    def __init__(self, network: Network) -> None:
        self._network, self._survey = network, network.survey
        self._ids, self.places = array("q"), array("d")
        self._ends, self._speeds_mps = array("q"), array("d")
        self._unread_rules = 0

    def node(self, node: int, lon: float, lat: float) -> None:
        self._ids.append(node)
        self.places.extend((lon, lat))
        limits.at_most(limits.RECORDS, len(self._ids), "nodes", self._network.path)

    def wants(self, raw_tags: Mapping[str, str]) -> dict[str, str] | None:
        """Counts a way, and gives its tags if it is a road that cars may use."""
        self._survey.records += 1
        self._survey.count("highways", "highway" in raw_tags)
        if not is_car_road(raw_tags.get("highway", "")):
            self._survey.drop(NOT_FOR_CARS)
            return None
        tags = {key: value.strip().lower() for key, value in raw_tags.items()}
        self._survey.count("roads for cars")
        if is_closed(tags) or not any(directions(tags)):
            self._survey.drop(CLOSED)
            return None
        self._unread_rules += has_unread_rule(tags)
        return tags

    def way(self, nodes: list[int], tags: Mapping[str, str]) -> None:
        ahead, back = directions(tags)
        speed = speed_mps(tags.get("maxspeed", ""), tags["highway"])
        for first, second in pairwise(nodes):
            self._ends.extend((first, second) * ahead + (second, first) * back)
            self._speeds_mps.extend([speed] * (ahead + back))
        limits.at_most(limits.ROAD_SEGMENTS, len(self._speeds_mps), "road segments", self._network.path)

    def named_nodes(self) -> set[int]:
        return set(self._ends)

    def finish(self) -> None:
        """Nodes are numbered in the order of their ids, so the order in the file does not matter."""
        network, ends = self._network, np.array(self._ends).reshape(-1, 2)
        ids, first = np.unique(self._ids, return_index=True)
        whole = np.isin(ends, ids).all(axis=1)
        used, numbered = np.unique(ends[whole], return_inverse=True)
        places = np.frombuffer(self.places).reshape(-1, 2)[first[np.searchsorted(ids, used)]]
        network.named_degrees = True
        network.points.frombytes((np.round(places * UNITS_PER_DEGREE) / UNITS_PER_DEGREE).tobytes())
        network.ends.frombytes(numbered.astype(np.int64).tobytes())
        network.speeds_mps.frombytes(np.array(self._speeds_mps)[whole].tobytes())
        self._survey.count(BEYOND, beyond := (~whole).sum())
        if beyond:
            self._survey.note(f"Left out {beyond:,} segments whose nodes are not in the file.")
        if self._unread_rules:
            self._survey.note(
                "Conditional rules and speed limits for one direction are ignored. "
                f"Ways that have any: {self._unread_rules:,}."
            )
        self._survey.found["ways"] = self._survey.records


class _XmlReader(Handler):
    wants_text = True

    def __init__(self, network: Network) -> None:
        self._survey, self.extract = network.survey, _Extract(network)
        self._nodes: list[int] = []
        self._tags: dict[str, str] = {}
        self._deleted = False
        self._unnamed: dict[tuple[str, str], int] = {}
        """Ids for the nodes that a way gives by their position alone."""

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "nd" and attributes.keys() & {"ref", "lon"}:
            self._nodes.append(self._node_of(attributes))
            if "lon" in attributes:  # Overpass can put the geometry into the way
                self.extract.node(
                    self._nodes[-1], coordinate(attributes["lon"]), coordinate(attributes["lat"])
                )
        elif name == "tag":
            self._tags[attributes["k"]] = attributes["v"]
        elif name in ("node", "way", "relation"):
            self._nodes, self._tags = [], {}
            self._deleted = is_deleted(attributes)
            self._survey.count(f"{name}s", not self._deleted)
            if name == "node" and not self._deleted:
                self.extract.node(
                    osm_id(attributes["id"]), coordinate(attributes["lon"]), coordinate(attributes["lat"])
                )

    def end(self, name: str, text: str) -> None:
        if name == "way" and not self._deleted and (tags := self.extract.wants(self._tags)):
            self.extract.way(self._nodes, tags)
        elif name == "remark" and "error" in text:
            self._survey.note(f"The map may be incomplete, since its export says: {text.strip()[:200]}")

    def _node_of(self, attributes: Attributes) -> int:
        if "ref" in attributes:
            return osm_id(attributes["ref"])
        place = attributes["lon"], attributes["lat"]
        return self._unnamed.setdefault(place, _ABOVE_ALL_IDS + len(self._unnamed))


def is_deleted(attributes: Attributes) -> bool:
    return attributes.get("action") == "delete" or attributes.get("visible") == "false"


def osm_id(text: str, of: str = "node") -> int:
    if not text.removeprefix("-").isdecimal() or len(text) > 18:
        raise ValueError(f"{text[:40]!r} is not the id of a {of}")
    return int(text)


def read_osm_xml(network: Network) -> None:
    walk(network.path, reader := _XmlReader(network))
    reader.extract.finish()
    network.all_points = reader.extract.places


@contextmanager
def opened_pbf(path: Path) -> Iterator[Any]:
    """The file for osmium to read. Within this, osmium's errors become those of a damaged file."""
    import osmium

    try:
        with unpacked(path) as plain:
            yield osmium.io.File(str(plain), "pbf")
    except (RuntimeError, ValueError, IndexError, MemoryError, osmium.InvalidLocationError) as error:
        raise InputError(path, f"the map is damaged ({error})", "Download or export it again.") from None


def located_ways(source: Any) -> Any:
    """All ways of an opened PBF file, with the locations of their nodes."""
    import osmium

    ways = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY)
    features = [ways.header.get(f"pbf_optional_feature_{each}") for each in range(_MOST_FEATURES)]
    if "LocationsOnWays" not in features:  # or looking the nodes up would wipe those locations
        ways = ways.with_locations()
    return ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))


def read_osm_pbf(network: Network, census: bool) -> None:
    """With a `census`, what is no road is counted too. That takes every node through Python."""
    import osmium

    extract = _Extract(network)
    with opened_pbf(network.path) as source, progress.stage(f"Reading the ways of {network.path.name}", 0):
        ways = located_ways(source)
        unplaced = set(
            _take_ways(ways if census else ways.with_filter(osmium.filter.KeyFilter("highway")), extract)
        )
        if not extract.places:  # the nodes may come after the ways
            unplaced = extract.named_nodes()
        if census or unplaced:
            others = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.RELATION)
            _take_others(others, unplaced, extract, network)
    extract.finish()


def _take_ways(ways: Any, extract: _Extract) -> Iterator[int]:
    """Yields the nodes with a negative id, as editors give them, of which osmium keeps no location."""
    for way in ways:
        progress.advance(1)
        highway = way.tags.get("highway")
        if tags := extract.wants(
            dict(way.tags) if is_car_road(highway or "") else {"highway": ""} if highway else {}
        ):
            nodes = list(way.nodes)
            extract.way([node.ref for node in nodes], tags)
            for node in nodes:
                if node.location.valid():
                    extract.node(node.ref, node.lon, node.lat)
                elif node.ref < 0:
                    yield node.ref


def _take_others(objects: Any, unplaced: set[int], extract: _Extract, network: Network) -> None:
    for each in objects:
        if each.is_relation():
            network.survey.count("relations")
        elif (place := each.location).valid():
            network.all_points.extend((place.lon, place.lat))
            if each.id in unplaced:
                extract.node(each.id, place.lon, place.lat)
    network.survey.count("nodes", len(network.all_points) // 2)
