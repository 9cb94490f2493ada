"""The outlines of SVG's shapes, as Matplotlib's paths."""

import cmath
import math
import re
from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.path import Path

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_COMMAND = re.compile(r"([A-DF-Za-df-z])([^A-DF-Za-df-z]*)")
_ARGUMENT_COUNTS = {"M": 2, "L": 2, "H": 1, "V": 1, "Q": 4, "C": 6, "A": 7}
_CODES = {"M": Path.MOVETO, "L": Path.LINETO, "Q": Path.CURVE3, "C": Path.CURVE4}

Attributes = Mapping[str, str]


class UnknownSvgError(ValueError):
    """A drawing uses a part of SVG that cannot be turned into PDF or PNG."""

    def __init__(self, what: str) -> None:
        super().__init__(f"a plot has {what}, which cannot be drawn as PDF or PNG")


def numbers_in(text: str) -> list[float]:
    if _NUMBER.sub("", text).strip(", \t\n"):
        raise UnknownSvgError(f"the numbers {text[:40]!r}")
    return [float(each) for each in _NUMBER.findall(text)]


def _path(data: str) -> Path:
    """Points are complex numbers here, so that a relative one is a sum."""
    if data.strip()[:1] not in "Mm":
        raise UnknownSvgError(f"a path that starts with {data[:20]!r}")
    points: list[complex] = []
    codes: list[np.uint8] = []
    here = start = 0j
    for letter, text in _COMMAND.findall(data):
        command, numbers = letter.upper(), numbers_in(text)
        if command == "Z" and not numbers:
            points.append(here := start)
            codes.append(Path.CLOSEPOLY)
            continue
        count = _ARGUMENT_COUNTS.get(command)
        if count is None or not numbers or len(numbers) % count:
            raise UnknownSvgError(f"the path command {(letter + text)[:40]!r}")
        for at in range(0, len(numbers), count):
            added, code = _segment(command, numbers[at : at + count], here, relative=letter.islower())
            points += added
            codes += [code] * len(added)
            here = points[-1]
            if command == "M":
                start, command = here, "L"  # further pairs of a move are lines
    return Path(np.array(points, dtype=complex).view(float).reshape(-1, 2), codes or None)


def _segment(
    command: str, numbers: list[float], here: complex, relative: bool
) -> tuple[list[complex], np.uint8]:
    """The points that one command adds, and their code."""
    origin = here if relative else 0j
    if command == "H":
        return [complex(origin.real + numbers[0], here.imag)], Path.LINETO
    if command == "V":
        return [complex(here.real, origin.imag + numbers[0])], Path.LINETO
    if command == "A":
        return _arc(here, origin + complex(numbers[5], numbers[6]), *numbers[:5]), Path.CURVE4
    return [origin + complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)], _CODES[command]


def _arc(
    start: complex, end: complex, radius: float, y_radius: float, _tilt: float, large: float, sweep: float
) -> list[complex]:
    """An arc of a circle, as four cubic Bézier curves."""
    if radius != y_radius:
        raise UnknownSvgError("an arc of an ellipse")
    half = (end - start) / 2
    if not half or not radius:
        return [start, end, end]
    rise = math.sqrt(max(radius**2 / abs(half) ** 2 - 1, 0))
    centre = start + half + 1j * half * rise * (1 if large != sweep else -1)
    turn = cmath.phase((end - centre) / (start - centre)) % math.tau - (0 if sweep else math.tau)
    step, handle = cmath.rect(1, turn / 4), 4j / 3 * math.tan(turn / 16)
    spokes = [(start - centre) * step**at for at in range(4)]
    return [centre + spoke * each for spoke in spokes for each in (1 + handle, step * (1 - handle), step)]


def _lengths(given: Attributes, *names: str) -> list[float]:
    return [float(given.get(name, 0)) for name in names]


def _rect(given: Attributes) -> Path:
    x, y, width, height, radius = _lengths(given, "x", "y", "width", "height", "rx")
    if width <= 0 or height <= 0:
        return _path("")
    if not (radius := min(radius, width / 2, height / 2)):
        return Path([(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)], closed=True)
    across, down, corner = width - 2 * radius, height - 2 * radius, f"a{radius} {radius} 0 0 1"
    return _path(
        f"M{x + radius} {y}h{across}{corner} {radius} {radius}v{down}{corner} {-radius} {radius}"
        f"h{-across}{corner} {-radius} {-radius}v{-down}{corner} {radius} {-radius}z"
    )


def _circle(given: Attributes) -> Path:
    x, y, radius = _lengths(given, "cx", "cy", "r")
    return Path.circle((x, y), radius)


def _line(given: Attributes) -> Path:
    return Path(np.reshape(_lengths(given, "x1", "y1", "x2", "y2"), (2, 2)))


def _polyline(given: Attributes) -> Path:
    return Path(np.reshape(numbers_in(given.get("points", "")), (-1, 2)))


def _polygon(given: Attributes) -> Path:
    corners = np.asarray(_polyline(given).vertices)
    return Path(np.vstack([corners, corners[:1]]), closed=True)


SHAPES: dict[str, tuple[Callable[[Attributes], Path], set[str]]] = {
    "line": (_line, {"x1", "y1", "x2", "y2"}),
    "rect": (_rect, {"x", "y", "width", "height", "rx"}),
    "circle": (_circle, {"cx", "cy", "r"}),
    "polyline": (_polyline, {"points"}),
    "polygon": (_polygon, {"points"}),
    "path": (lambda given: _path(given.get("d", "")), {"d"}),
}
"""For each element, what makes its outline, and the attributes that this reads."""
