"""Roads from a SUMO net. Its coordinates are those of a projection, moved by an offset."""

from contextlib import suppress
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.fcd import coordinate
from fogway.emulator.inputs.markup import Attributes, Handler, walk
from fogway.emulator.inputs.network import NOT_FOR_CARS, Network, Point
from fogway.emulator.inputs.projection import Plane

_CARS = {"passenger", "all"}
_SLOWEST_MPS = 0.1


class _PastHeadError(Exception):
    pass


class _Head(Handler):
    def __init__(self) -> None:
        self.plane: Plane | None = None

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "location":
            self.plane = plane_in(attributes)
        if name in ("location", "edge"):
            raise _PastHeadError


def plane_in(location: Attributes) -> Plane | None:
    # "!" is no projection, and "-" a simple one that PROJ does not know.
    crs = location.get("projParameter", "!").strip()
    return Plane(crs, point_of(location.get("netOffset", "0,0"))) if len(crs) > 3 else None


def plane_of(path: Path) -> Plane | None:
    head = _Head()
    with suppress(_PastHeadError):
        walk(path, head, metered=False)
    return head.plane


def point_of(text: str) -> Point:
    x, _, rest = text.partition(",")
    return coordinate(x), coordinate(rest.partition(",")[0])


class _Reader(Handler):
    def __init__(self, network: Network) -> None:
        self._survey = network.survey
        self._edge: Attributes = {}
        self._speed_mps, self._for_cars = 0.0, False
        self.places: dict[str, Point] = {}
        self.roads: list[tuple[str, str, list[Point], float]] = []
        self.closed: list[tuple[str, str, list[Point], float]] = []
        """The edges that only others may use, such as buses."""

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "edge":
            self._edge, self._speed_mps, self._for_cars = attributes, 0.0, False
        elif name == "lane":
            allowed, barred = (
                set(attributes.get(key, usual).split()) for key, usual in (("allow", "all"), ("disallow", ""))
            )
            for_cars = bool(allowed & _CARS and not barred & _CARS)
            if for_cars and not self._for_cars:
                self._speed_mps, self._for_cars = 0.0, True
            if for_cars == self._for_cars:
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
        if self._speed_mps:
            shape = [point_of(each) for each in edge.get("shape", "").split()]
            road = edge["from"], edge["to"], shape, self._speed_mps
            (self.roads if self._for_cars else self.closed).append(road)


def read_sumo_net(network: Network) -> None:
    """Turn restrictions and traffic lights are left out."""
    walk(network.path, reader := _Reader(network))
    places = reader.places
    network.plane, network.named_degrees = plane_of(network.path), False
    network.survey.found |= {"edges": network.survey.records, "junctions": len(places)}
    if not reader.roads and reader.closed:
        network.survey.note("No edge is open to passenger cars, so all are taken as roads.")
    roads = reader.roads or reader.closed
    network.survey.drop(NOT_FOR_CARS, network.survey.records - len(roads))
    for tail, head, shape, speed_mps in roads:
        if tail not in places or head not in places:
            cause = f"the edge from {tail[:40]!r} to {head[:40]!r} names a junction that is not there"
            raise InputError(network.path, cause, "Build the net again with netconvert.")
        bends = [network.node(None, point) for point in shape if point not in (places[tail], places[head])]
        network.road([network.node(tail, places[tail]), *bends, network.node(head, places[head])], speed_mps)
    for junction, place in places.items():  # SUMO's buses also drive where cars may not
        network.node(junction, place)
