"""SUMO's floating car data, as XML."""

import math
import re
from pathlib import Path
from xml.parsers import expat

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.files import open_text
from fogway.emulator.inputs.fixes import Fixes, Recording
from fogway.emulator.inputs.values import number

_CHUNK_CHARS = 1 << 20
_GEO_OPTION = re.compile(r'fcd-output\.geo\s+value="true"')
_DEGREES_PER_METRE_BELOW = 1e-3


def read_fcd(path: Path) -> Recording:
    reader, parser = _Reader(), expat.ParserCreate()
    parser.StartElementHandler = reader.element
    parser.CommentHandler = reader.comment
    parser.EntityDeclHandler = _refuse_entity
    try:
        with open_text(path) as text:
            parser.Parse(text.read(_CHUNK_CHARS).lstrip())
            while chunk := text.read(_CHUNK_CHARS):
                parser.Parse(chunk)
            parser.Parse("", True)
    except expat.ExpatError as error:
        cause = f"the XML is broken ({expat.ErrorString(error.code)})"
        raise InputError(
            f"{path}, line {error.lineno}", cause, "Was SUMO stopped while writing it?"
        ) from None
    except (KeyError, ValueError) as error:
        cause = f"the attribute {error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}, line {parser.CurrentLineNumber}", cause, "Mend or remove it.") from None
    return reader.fixes.clean(path, reader.is_geographic())


def _refuse_entity(*declaration: object) -> None:
    raise ValueError("XML entities are not accepted")


class _Reader:
    def __init__(self) -> None:
        self.fixes = Fixes()
        self._time_s: float | None = None
        self._marked_geographic = False
        self._last: dict[str, tuple[float, float, float]] = {}
        self._moved = self._driven_m = 0.0

    def comment(self, text: str) -> None:
        self._marked_geographic |= bool(_GEO_OPTION.search(text))

    def element(self, name: str, attributes: dict[str, str]) -> None:
        if name == "timestep":
            self._time_s = number(attributes["time"])
        elif name == "vehicle":
            if self._time_s is None:
                raise ValueError("a vehicle stands outside any timestep")
            vehicle, x, y = attributes["id"], number(attributes["x"]), number(attributes["y"])
            self.fixes.add(vehicle, self._time_s, x, y)
            then_s, then_x, then_y = self._last.get(vehicle, (self._time_s, x, y))
            self._moved += math.hypot(x - then_x, y - then_y)
            self._driven_m += number(attributes.get("speed", "0")) * (self._time_s - then_s)
            self._last[vehicle] = self._time_s, x, y

    def is_geographic(self) -> bool:
        """Degrees and metres share the names x and y. Without SUMO's header, the speeds tell them apart."""
        return self._marked_geographic or 0 < self._moved < self._driven_m * _DEGREES_PER_METRE_BELOW
