"""SUMO's floating car data, as XML."""

import re
from collections.abc import Callable

from fogway.emulator.inputs.dates import moment
from fogway.emulator.inputs.fixes import BUS_TYPE, Fixes
from fogway.emulator.inputs.markup import Attributes, Handler
from fogway.emulator.inputs.numbers import number
from fogway.emulator.inputs.survey import Survey

_FURTHEST = 1e9


def sumo_seconds(text: str) -> float:
    """Seconds, or [days:]hours:minutes:seconds."""
    time_s = moment(text).wall_s if ":" in text else number(text)
    if abs(time_s) > 1e10:
        raise ValueError(f"the time {text[:40]!r} is out of range")
    return time_s


def coordinate(text: str) -> float:
    try:
        value = float(text)
        if -_FURTHEST < value < _FURTHEST:
            return value
    except ValueError:
        pass
    raise ValueError(f"{text[:40]!r} is not a number that a position can have")


class FcdReader(Handler):
    """Degrees and metres share the names x and y. SUMO's own header, if it is there, says which they are."""

    def __init__(self, fixes: Fixes, survey: Survey, is_bus: Callable[[str], object] | None = None) -> None:
        self._fixes, self._survey, self._is_bus = fixes, survey, is_bus or re.compile(BUS_TYPE).search
        self.time_s: float | None = None
        self.named_degrees: bool | None = None

    def comment(self, text: str) -> None:
        """Even with the geo option, SUMO writes metres for a net without a projection."""
        if "<fcd-output " in text and not re.search(r'fcd-output\.geo\s+value="(?!false)', text):
            self.named_degrees = False

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "vehicle":
            if self.time_s is None:
                raise ValueError("a vehicle stands outside any timestep")
            fixes = self._fixes
            if (vehicle := fixes.names.get(attributes["id"])) is None:
                vehicle = fixes.number(attributes["id"])
                if self._is_bus(attributes.get("type", "")):
                    fixes.buses.add(vehicle)
            fixes.add(vehicle, self.time_s, coordinate(attributes["x"]), coordinate(attributes["y"]))
            self._survey.records += 1
        elif name == "timestep":
            self.time_s = sumo_seconds(attributes["time"])
            self._survey.count("time steps")
        elif name in ("person", "container"):
            self._survey.count(f"positions of a {name}, left out")
