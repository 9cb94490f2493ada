"""SUMO's floating car data, as XML."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.dates import moment
from fogway.emulator.inputs.fixes import Fixes
from fogway.emulator.inputs.markup import Attributes, Handler
from fogway.emulator.inputs.numbers import number
from fogway.emulator.inputs.survey import NOT_REPLAYED, Survey
from fogway.emulator.inputs.vehicle_classes import PEDESTRIAN, of_type_name

_FURTHEST = 1e9
UNTYPED_FCD = "This FCD names no types, so bicycles and trams in it pass for motor vehicles."
UNSHIFTED = (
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


def is_fcd_without_positions(header: Sequence[str]) -> bool:
    """Whether SUMO wrote this header of a table, and was told to leave x and y out."""
    return list(header[:2]) == ["timestep_time", "vehicle_id"] and "vehicle_x" not in header


def without_positions(path: Path) -> InputError:
    cause = "this FCD was written without positions"
    return InputError(path, cause, "Add x and y to SUMO's fcd-output.attributes.")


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
            self._survey.note(UNSHIFTED)

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "vehicle":
            self._take(attributes["id"], attributes)
        elif name == "timestep":
            self.time_s = sumo_seconds(attributes["time"])
            self._survey.count("time steps")
        elif name in ("person", "container"):
            own_name, own_class = f"{name} {attributes.get('id')}", PEDESTRIAN if name == "person" else name
            if self._fixes.admit(own_name, own_class) is None:
                self._survey.count(f"positions of a {name}, left out")
            else:
                self._take(own_name, attributes)

    def _take(self, name: str, attributes: Attributes) -> None:
        if self.time_s is None:
            raise ValueError("a vehicle stands outside any timestep")
        fixes = self._fixes
        if "x" not in attributes:
            raise without_positions(fixes.path)
        self._survey.records += 1
        if (vehicle := fixes.names.get(name)) is None:
            vehicle = fixes.admit(name, self._class_of(attributes.get("type", "")))
            self._survey.note(*[UNTYPED_FCD] * ("type" not in attributes))
        if vehicle is None:
            self._survey.drop(NOT_REPLAYED)
        else:
            fixes.add(vehicle, self.time_s, coordinate(attributes["x"]), coordinate(attributes["y"]))
