"""Roads from GraphML as OSMnx saves it: every value is text, and that of merged ways is a Python list."""

import math
import re

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.fcd import coordinate
from fogway.emulator.inputs.markup import Attributes, Handler, walk
from fogway.emulator.inputs.network import CLOSED, NOT_FOR_CARS, Network, Point
from fogway.emulator.inputs.projection import Plane, said_degrees
from fogway.emulator.inputs.road_rules import is_car_road, is_closed, speed_mps


class _Reader(Handler):
    wants_text = True

    def __init__(self, network: Network) -> None:
        self._network, self._survey = network, network.survey
        self._keys: dict[str, str] = {}
        self._key, self._directed = "", True
        self._element: Attributes = {}
        self._data: dict[str, str] = {}
        self.places: dict[str, Point] = {}
        self.roads: list[tuple[str, str, list[Point], float, bool]] = []

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "key":
            self._keys[attributes["id"]] = attributes.get("attr.name", attributes["id"])
        elif name == "data":
            self._key = self._keys.get(attributes["key"], attributes["key"])
        elif name == "graph":
            self._directed = attributes.get("edgedefault") != "undirected"
        elif name in ("node", "edge"):
            self._element, self._data = attributes, {}
            self._survey.count(f"{name}s")

    def end(self, name: str, text: str) -> None:
        data = self._data
        if name == "data" and self._key == "crs":
            crs = _crs_named(text)
            self._network.named_degrees = said_degrees(crs)
            self._network.plane = Plane(crs) if self._network.named_degrees is None and crs else None
        elif name == "data":
            data[self._key] = text
        elif name == "node":
            x, y = ("x", "y") if "x" in data else ("lon", "lat")
            if x not in data:
                raise ValueError("a node has no x and y, as OSMnx would give it")
            self.places[self._element["id"]] = coordinate(data[x]), coordinate(data[y])
        elif name == "edge":
            self._edge()

    def _edge(self) -> None:
        self._survey.records += 1
        data = self._data
        classes = [
            each for each in re.findall(r"\w+", data.get("highway", "unclassified")) if is_car_road(each)
        ]
        if not classes or is_closed(data):
            self._survey.drop(CLOSED if classes else NOT_FOR_CARS)
            return
        speed = speed_mps(data.get("maxspeed", "").lstrip("['\"") or data.get("speed_kph", ""), classes[0])
        pairs = re.findall(r"[(,]\s*([^\s(),]+)\s+([^\s(),]+)", data.get("geometry", ""))
        shape = [(coordinate(x), coordinate(y)) for x, y in pairs]
        self.roads.append((self._element["source"], self._element["target"], shape, speed, self._directed))


def _crs_named(text: str) -> str:
    """Early releases of OSMnx wrote PROJ's parameters as a Python dict: {'init': 'epsg:4326'}."""
    if text.startswith("{") and re.search(r"""["'](init|proj)["']""", text):
        pairs = re.findall(r"'(\w+)': *(?:u?')?([^',}]*)", text.replace('"', "'"))
        text = " ".join(f"+{key}={value}".removesuffix("=True") for key, value in pairs if value != "False")
    code = re.fullmatch(r"\+init=(\S+)( \+no_defs)?", text)
    return code[1] if code else "" if text == "None" else text


def read_graphml(network: Network) -> None:
    walk(network.path, reader := _Reader(network))
    places = reader.places
    network.all_points.extend(value for place in places.values() for value in place)
    for tail, head, shape, speed, directed in reader.roads:
        if tail not in places or head not in places:
            cause = f"the edge from {tail[:40]!r} to {head[:40]!r} names a node that is not there"
            raise InputError(network.path, cause, "Save the graph again.")
        if shape and math.dist(shape[0], places[tail]) > math.dist(shape[0], places[head]):
            shape.reverse()
        bends = [network.node(None, point) for point in shape[1:-1]]
        nodes = [network.node(tail, places[tail]), *bends, network.node(head, places[head])]
        network.road(nodes, speed)
        if not directed:
            network.road(nodes[::-1], speed)
