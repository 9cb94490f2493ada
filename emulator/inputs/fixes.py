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
from fogway.emulator.inputs.kinds import Format
from fogway.emulator.inputs.numbers import matching
from fogway.emulator.inputs.survey import Survey

BUS_TYPE = r"(?i)(^|[^a-z])(bus|coach)([^a-z]|$)"
"""Where a file gives the name of a vehicle's type and not its class."""
_EXPONENT = re.compile(r"\d(\.\d+)?E\+\d\d")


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

    @property
    def geographic(self) -> bool:
        return bool(self.survey.geographic)

    @property
    def simulated(self) -> bool:
        """Whether SUMO made it just now, and only as far as it was asked to."""
        return self.survey.format == Format.SUMO_CONFIG


class Fixes:
    """Arrays that grow in place: 28 bytes a fix."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.names: dict[str, int] = {}
        self._spellings: dict[str, int] = {}
        self.buses: set[int] = set()
        self.named_degrees: set[bool | None] = set()
        """What each file says of its units."""
        self.vehicles, self.times_s, self.points = array("i"), array("d"), array("d")

    def number(self, name: str) -> int:
        if name not in self.names:
            limits.at_most(limits.VEHICLES, len(self.names) + 1, "vehicles", self.path)
            self.names[name] = len(self.names)
        return self.names[name]

    def add(self, vehicle: int, time_s: float, x: float, y: float) -> None:
        self.vehicles.append(vehicle)
        self.times_s.append(time_s)
        self.points.extend((x, y))
        if len(self.vehicles) > limits.RECORDS:
            limits.at_most(limits.RECORDS, len(self.vehicles), "records", self.path)

    def extend(self, names: pa.Array, types: pa.Array | None, times_s: Floats, points: Floats) -> None:
        coded = names.dictionary_encode()
        texts = coded.dictionary.to_pylist()
        self._spellings |= {text: self.number(_plain(text)) for text in texts if text not in self._spellings}
        known = [self._spellings[text] for text in texts]
        vehicles = np.array(known, dtype=np.intc)[coded.indices.to_numpy()]
        if types is not None:
            self.buses.update(np.unique(vehicles[matching(types, BUS_TYPE)]).tolist())
        self.vehicles.frombytes(vehicles.tobytes())
        self.times_s.frombytes(times_s.tobytes())
        self.points.frombytes(points.tobytes())


def _plain(name: str) -> str:
    """A spreadsheet writes the id 120 as 120.0 or 1.20E+02. SUMO's 3.10 is another vehicle than its 3.1."""
    name = unicodedata.normalize("NFKC", name)
    if _EXPONENT.fullmatch(name):
        return f"{Decimal(name):f}".removesuffix(".0")
    return name[:-2] if name.endswith(".0") and name[:-2].isdecimal() else name
