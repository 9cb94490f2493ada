"""SUMO's floating car data, as XML."""

import re
from collections.abc import Callable

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.dates import moment
from fogway.emulator.inputs.fixes import Fixes
from fogway.emulator.inputs.markup import Attributes, Handler
from fogway.emulator.inputs.numbers import number
from fogway.emulator.inputs.survey import NOT_REPLAYED, Survey
from fogway.emulator.inputs.vehicle_classes import of_type_name

_FURTHEST = 1e9
_UNSHIFTED = (
    "SUMO wrote these as UTM, without the net's offset. Beside a map, name the zone in vehicles.trace_crs."
)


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

    def __init__(self, fixes: Fixes, survey: Survey, class_of: Callable[[str], str] = of_type_name) -> None:
        self._fixes, self._survey, self._class_of = fixes, survey, class_of
        self.time_s: float | None = None
        self.named_degrees: bool | None = None

    def comment(self, text: str) -> None:
        """Even with the geo option, SUMO writes metres for a net without a projection."""
        if "<fcd-output " in text and not re.search(r'fcd-output\.geo\s+value="(?!false)', text):
            self.named_degrees = False
        if re.search(r'fcd-output\.utm\s+value="(?!false)', text):
            self._survey.note(_UNSHIFTED)

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "vehicle":
            if self.time_s is None:
                raise ValueError("a vehicle stands outside any timestep")
            if "x" not in attributes and "id" in attributes:
                cause = "this FCD was written without positions"
                raise InputError(self._fixes.path, cause, "Add x and y to SUMO's fcd-output.attributes.")
            fixes = self._fixes
            self._survey.records += 1
            if (vehicle := fixes.names.get(attributes["id"])) is None:
                vehicle = fixes.admit(attributes["id"], self._class_of(attributes.get("type", "")))
            if vehicle is None:
                self._survey.drop(NOT_REPLAYED)
            else:
                fixes.add(vehicle, self.time_s, coordinate(attributes["x"]), coordinate(attributes["y"]))
        elif name == "timestep":
            self.time_s = sumo_seconds(attributes["time"])
            self._survey.count("time steps")
        elif name in ("person", "container"):
            self._survey.count(f"positions of a {name}, left out")
            self._fixes.others[f"{name} {attributes.get('id')}"] = name
