"""Position fixes as a reader finds them, and the recording that cleaning makes of them."""

import re
import unicodedata
from array import array
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa

from fogway.core.arrays import Floats
from fogway.core.mobility.replay import Trace
from fogway.emulator.inputs import limits
from fogway.emulator.inputs.dates import Calendar
from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.survey import Survey
from fogway.emulator.inputs.vehicle_classes import BUS, MOTOR, of_type_name, replayed_classes

_EXPONENT = re.compile(r"\d(\.\d+)?E\+\d\d")


@dataclass(frozen=True)
class Simulation:
    """The run of SUMO that made a recording."""

    version: str
    seeded: bool
    """Whether another seed would give other traffic."""
    ended: bool
    """Whether it ran to the scenario's end, and not only as far as it was asked to."""


@dataclass(frozen=True)
class Recording:
    """A clean trace in degrees or in the file's own metres, with time counted from its first fix."""

    trace: Trace
    survey: Survey
    origin_s: float
    """The time of that fix, as the calendar counts."""
    calendar: Calendar
    buses: int = 0
    """The first so many vehicles are known to be buses."""
    files: list[str] = field(default_factory=list)
    simulation: Simulation | None = None
    crs: str = ""
    """The projected system that the file named for its positions. Sites in metres beside it share it."""

    @property
    def geographic(self) -> bool:
        return bool(self.survey.geographic)


class Fixes:
    """Arrays that grow in place: 28 bytes a fix."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path, self._replayed = path, replayed_classes(hints)
        self.names: dict[str, int] = {}
        self._spellings: dict[str, int] = {}
        self.buses: set[int] = set()
        self.others: dict[str, str] = {}
        """The class of each road user that is not replayed."""
        self.time_is_guessed = False
        self.named_degrees: set[bool | None] = set()
        """What each file says of its units."""
        self.vehicles, self.times_s, self.points = array("i"), array("d"), array("d")

    def number(self, name: str) -> int:
        if name not in self.names:
            limits.at_most(limits.VEHICLES, len(self.names) + 1, "vehicles", self.path)
            self.names[name] = len(self.names)
        return self.names[name]

    def admit(self, name: str, vehicle_class: str) -> int | None:
        """The number of a vehicle, or None if its class is not replayed."""
        if vehicle_class not in self._replayed:
            self.others[name] = vehicle_class
            return None
        if vehicle_class == BUS:
            self.buses.add(self.number(name))
        return self.number(name)

    def add(self, vehicle: int, time_s: float, x: float, y: float) -> None:
        self.vehicles.append(vehicle)
        self.times_s.append(time_s)
        self.points.extend((x, y))
        if len(self.vehicles) > limits.RECORDS:
            limits.at_most(limits.RECORDS, len(self.vehicles), "records", self.path)

    def extend(self, names: pa.Array, types: pa.Array | None, times_s: Floats, points: Floats) -> int:
        """Gives the number of rows that were left out for their class."""
        kept = np.ones(len(names), dtype=bool)
        if types is not None:
            kinds = types.dictionary_encode()
            classes = np.array([of_type_name(each) for each in kinds.dictionary.to_pylist()] or [MOTOR])
            for found in set(classes.tolist()) - {MOTOR}:
                rows = (classes == found)[kinds.indices.to_numpy()]
                for name in names.filter(rows).unique().to_pylist():
                    self.admit(_plain(name), found)
                kept[rows] = found in self._replayed
        if not kept.all():
            names, times_s, points = names.filter(kept), times_s[kept], points[kept]
        coded = names.dictionary_encode()
        texts = coded.dictionary.to_pylist()
        self._spellings |= {text: self.number(_plain(text)) for text in texts if text not in self._spellings}
        known = [self._spellings[text] for text in texts]
        vehicles = np.array(known, dtype=np.intc)[coded.indices.to_numpy()]
        self.vehicles.frombytes(vehicles.tobytes())
        self.times_s.frombytes(times_s.tobytes())
        self.points.frombytes(points.tobytes())
        return len(kept) - len(names)


def _plain(name: str) -> str:
    """A spreadsheet writes the id 120 as 120.0 or 1.20E+02. SUMO's 3.10 is another vehicle than its 3.1."""
    name = unicodedata.normalize("NFKC", name)
    if _EXPONENT.fullmatch(name):
        return f"{Decimal(name):f}".removesuffix(".0")
    return name[:-2] if name.endswith(".0") and name[:-2].isdecimal() else name
