"""Roads from a SUMO net. Its coordinates are those of a projection, moved by an offset."""

from contextlib import suppress
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.fcd import coordinate
from fogway.emulator.inputs.markup import Attributes, Handler, walk
from fogway.emulator.inputs.network import NOT_FOR_CARS, Network, Point
from fogway.emulator.inputs.projection import Plane

_ROAD_USERS = {"passenger", "private", "taxi", "bus", "all"}
_SLOWEST_MPS = 0.1


class _PastHeadError(Exception):
    pass


class _Head(Handler):
    def __init__(self) -> None:
        self.plane: Plane | None = None

    def start(self, name: str, attributes: Attributes) -> None:
        # "!" is no projection, and "-" a simple one that PROJ does not know.
        if name == "location" and len(crs := attributes.get("projParameter", "!").strip()) > 3:
            self.plane = Plane(crs, _point(attributes.get("netOffset", "0,0")))
        if name in ("location", "edge"):
            raise _PastHeadError


def plane_of(path: Path) -> Plane | None:
    head = _Head()
    with suppress(_PastHeadError):
        walk(path, head, metered=False)
    return head.plane


def _point(text: str) -> Point:
    x, _, rest = text.partition(",")
    return coordinate(x), coordinate(rest.partition(",")[0])


class _Reader(Handler):
    def __init__(self, network: Network) -> None:
        self._survey = network.survey
        self._edge: Attributes = {}
        self._speed_mps = 0.0
        self.places: dict[str, Point] = {}
        self.roads: list[tuple[str, str, list[Point], float]] = []

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "edge":
            self._edge, self._speed_mps = attributes, 0.0
        elif name == "lane":
            allowed, barred = (
                set(attributes.get(key, usual).split()) for key, usual in (("allow", "all"), ("disallow", ""))
            )
            if allowed & _ROAD_USERS and "all" not in barred and not {"passenger", "bus"} <= barred:
                self._speed_mps = max(self._speed_mps, coordinate(attributes["speed"]), _SLOWEST_MPS)
        elif name == "junction" and attributes.get("type") != "internal":
            self.places[attributes["id"]] = coordinate(attributes["x"]), coordinate(attributes["y"])

    def end(self, name: str, text: str) -> None:
        if name != "edge":
            return
        edge = self._edge
        if edge.get("function", "normal") != "normal":
            self._survey.count("edges within junctions")
            return
        self._survey.records += 1
        self._survey.drop(NOT_FOR_CARS, not self._speed_mps)
        if self._speed_mps:
            shape = [_point(each) for each in edge.get("shape", "").split()]
            self.roads.append((edge["from"], edge["to"], shape, self._speed_mps))


def read_sumo_net(network: Network) -> None:
    """Turn restrictions and traffic lights are left out."""
    walk(network.path, reader := _Reader(network))
    places = reader.places
    network.plane, network.named_degrees = plane_of(network.path), False
    network.survey.found |= {"edges": network.survey.records, "junctions": len(places)}
    for tail, head, shape, speed_mps in reader.roads:
        if tail not in places or head not in places:
            cause = f"the edge from {tail[:40]!r} to {head[:40]!r} names a junction that is not there"
            raise InputError(network.path, cause, "Build the net again with netconvert.")
        bends = [network.node(None, point) for point in shape if point not in (places[tail], places[head])]
        network.road([network.node(tail, places[tail]), *bends, network.node(head, places[head])], speed_mps)
