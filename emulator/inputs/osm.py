"""Roads for cars from OpenStreetMap, as PBF or XML."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium

from fogway.core.roads import RoadGraph, drivable
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.files import open_bytes, open_text
from fogway.emulator.inputs.kinds import Kind, kind_of

_SPEEDS_KMH = {
    "motorway": 100,
    "trunk": 80,
    "primary": 50,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 40,
    "residential": 30,
    "living_street": 10,
}
"""The classes of road that are kept, with their links, and their speed where `maxspeed` gives none."""
_KMH_PER_MPH = 1.609344


def read_osm(path: Path) -> RoadGraph:
    """The graph's points are longitude and latitude. A way that the extract clips keeps its inner parts."""
    source = _source(path)
    try:
        segments = [
            segment
            for way in osmium.FileProcessor(source, osmium.osm.WAY).with_filter(
                osmium.filter.KeyFilter("highway")
            )
            if isinstance(way, osmium.osm.Way)
            for segment in _segments([node.ref for node in way.nodes], dict(way.tags))
        ]
        places = _places(source, {node for tail, head, _ in segments for node in (tail, head)})
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(path, f"the map is damaged ({error})", "Download or export it again.") from None
    index = {node: row for row, node in enumerate(sorted(places))}
    edges = [
        (index[tail], index[head], mps) for tail, head, mps in segments if tail in index and head in index
    ]
    if edges:
        tails, heads, speeds_mps = map(np.array, zip(*edges, strict=True))
        roads = drivable(np.array([places[node] for node in index]), tails, heads, speeds_mps)
        if len(roads.tails):
            return roads
    raise InputError(path, "the map has no roads that a car can drive around", "Export an area with streets.")


def _source(path: Path) -> osmium.io.FileBuffer:
    kind = kind_of(path)
    if kind is Kind.OSM_PBF:
        with open_bytes(path) as stream:
            return osmium.io.FileBuffer(stream.read(), "pbf")
    if kind is not Kind.OSM_XML:
        raise InputError(path, "this is not an OpenStreetMap file", "If it is a trace, set vehicles.trace.")
    with open_text(path) as text:
        return osmium.io.FileBuffer(re.sub(r"^\s*<\?xml.*?\?>", "", text.read(), count=1).encode(), "osm")


def _places(source: osmium.io.FileBuffer, wanted: set[int]) -> dict[int, tuple[float, float]]:
    nodes = osmium.FileProcessor(source, osmium.osm.NODE)
    if min(wanted, default=0) >= 0:  # editors give new nodes negative ids, which the filter cannot hold
        nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
    return {
        node.id: (node.lon, node.lat)
        for node in nodes
        if isinstance(node, osmium.osm.Node) and node.id in wanted and node.location.valid()
    }


def _segments(nodes: list[int], raw_tags: Mapping[str, str]) -> Iterator[tuple[int, int, float]]:
    tags = {key: value.strip().lower() for key, value in raw_tags.items()}
    road = tags["highway"].removesuffix("_link")
    access = tags.get("motorcar") or tags.get("motor_vehicle") or tags.get("access")
    if road not in _SPEEDS_KMH or access in ("no", "private") or tags.get("area") == "yes":
        return
    implied = road == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    speed_mps = (_speed_kmh(tags.get("maxspeed", "")) or _SPEEDS_KMH[road]) / 3.6
    for first, second in pairwise(nodes):
        if oneway not in ("-1", "reverse"):
            yield first, second, speed_mps
        if oneway not in ("yes", "true", "1"):
            yield second, first, speed_mps


def _speed_kmh(text: str) -> float:
    """Zero for values such as "walk" or "FI:urban"."""
    number = re.match(r"(\d{1,3}(?:\.\d+)?)\s*(mph)?", text)
    return float(number[1]) * (_KMH_PER_MPH if number[2] else 1) if number else 0.0
