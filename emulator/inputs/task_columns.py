"""Which column of a table of tasks is which, and in what unit, by the words in its header."""

import re
import unicodedata
from collections.abc import Sequence

_NAMES = {
    "time": r"(task)?(arrival|arrives?|arrived|created|creation|submit(ted)?|submission|release"
    r"|generat(ed|ion)|start)(time|at)?|time(stamp)?|datetime|t",
    "id": r"(vehicle|veh|car|taxi|bus|device|user|ue|source|node)(id|no|number|name)?",
    "class": r"(task)?(class|type|kind|category)|app(lication)?",
    "size": r"(task|input|upload|in|request)?(data)?(size|length)?",
    "result": r"(result|output|download|out|response|reply)(data)?(size|length)?",
    "work": r"work(load)?",
    "cycles": r"(required|task)?(cpu|compute|computation|work|workload)?",
    "deadline": r"(relative)?deadline|max(imum)?(delay|latency)"
    r"|(delay|latency)(bound|limit|constraint|tolerance)",
    "priority": r"prio(rity)?",
}
_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "m": 1e6, "mega": 1e6, "g": 1e9, "giga": 1e9}
_BINARY_PREFIXES = {"ki": 2.0**10, "mi": 2.0**20, "gi": 2.0**30}
BYTES = {
    prefix + unit: factor * unit_bytes
    for prefix, factor in (_PREFIXES | _BINARY_PREFIXES).items()
    for unit, unit_bytes in (("b", 1), ("byte", 1), ("bytes", 1), ("bit", 1 / 8), ("bits", 1 / 8))
}
_CYCLES = {prefix + unit: factor for prefix, factor in _PREFIXES.items() for unit in ("cycle", "cycles")}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u03bcs", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_UNITS = {"time": _SECONDS, "size": BYTES, "result": BYTES, "cycles": _CYCLES, "deadline": _SECONDS}
_LENGTH_WITHOUT_UNIT = ("length", "tasklength")
"""In some simulators that is a count of instructions."""


def unit_in(name: str, role: str) -> tuple[str, float | None]:
    """The name's letters without its unit; and that unit in bytes, cycles or seconds, if it has one.

    Raises a `ValueError` for a unit in brackets that is not known.
    """
    name, units = unicodedata.normalize("NFKC", name[:100]), _UNITS.get(role, {})
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    if units is BYTES:  # Mb is megabits. In small letters alone, mb is taken for megabytes.
        spaced = re.sub(r"(?<![A-Za-z])([KMG])b(?![A-Za-z])", r"\1bit", spaced)
    words = [
        each for each in re.findall(r"[^\W_]+", spaced.casefold()) if each != "in" or name[:2].lower() == "in"
    ]
    for count in (2, 1):
        if len(words) >= count and (unit := "".join(words[-count:])) in units:
            return "".join(words[:-count]), units[unit]
    if units and (brackets := re.search(r"[(\[].+", name)):
        raise ValueError(f"the unit {brackets[0]} of the column {name!r} is not known")
    return "".join(words), None


def named_for(header: Sequence[str], role: str) -> list[int]:
    found = []
    for column, name in enumerate(header):
        try:
            stem, unit = unit_in(name, role)
        except ValueError:
            stem, unit = unit_in(re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", name)), role)
        needs_unit = role == "cycles" or stem in ("", "in", "out", "task", "response", *_LENGTH_WITHOUT_UNIT)
        if role == "work" and column in named_for(header, "cycles"):
            continue
        if re.fullmatch(_NAMES[role], stem) and (unit is not None or not needs_unit):
            found.append(column)
    return found


def task_roles() -> list[str]:
    return list(_NAMES)
