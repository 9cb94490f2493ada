"""What OpenStreetMap's tags say of a way: whether cars may use it, in which directions, and how fast."""

import re
from collections.abc import Mapping

_SPEEDS_KMH = {
    "motorway": 100,
    "trunk": 80,
    "primary": 50,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 40,
    "residential": 30,
    "living_street": 10,
}
"""The classes of road that are kept, with their links, and their speed where `maxspeed` gives none."""
_KMH_PER_MPH = 1.609344
_MODES = ("motorcar", "motor_vehicle", "vehicle", "access")
"""The keys that apply to a car. The first that a way has overrules the others."""
_FOR_OTHERS = frozenset(
    """no private permit bus psv taxi tram emergency military official agricultural forestry delivery goods
    hgv bicycle foot residents disabled hov motorcycle moped public_transport coach minibus share_taxi
    tourist_bus employees police restricted""".split()  # noqa: SIM905
)
"""Values that keep an ordinary car out. With "destination" or "customers" it may still drive there."""
_SILENT = ("", "unknown")
_UNREAD = re.compile(rf"({'|'.join(_MODES)}|oneway|maxspeed)(:\w+)?:conditional|maxspeed:(for|back)ward")

Tags = Mapping[str, str]


def is_car_road(highway: str) -> bool:
    return highway.strip().lower().removesuffix("_link") in _SPEEDS_KMH


def is_closed(tags: Tags) -> bool:
    return tags.get("area") == "yes" or not (_admits(tags, "forward") or _admits(tags, "backward"))


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a car may drive along the way, and whether against it."""
    implied = tags["highway"].startswith("motorway") or tags.get("junction") in ("roundabout", "circular")
    keys = [*(f"oneway:{mode}" for mode in _MODES[:-1]), "oneway"]
    oneway = next(filter(None, map(tags.get, keys)), "yes" if implied else "no")
    return (
        oneway not in ("-1", "reverse") and _admits(tags, "forward"),
        oneway not in ("yes", "true", "1") and _admits(tags, "backward"),
    )


def _admits(tags: Tags, direction: str) -> bool:
    """A value may be a list, as in "agricultural;forestry", and as OSMnx writes those of merged ways."""
    keys = (key for mode in _MODES for key in (f"{mode}:{direction}", mode))
    values = re.findall(r"\w+", next((tags[key] for key in keys if tags.get(key, "") not in _SILENT), ""))
    return not values or not _FOR_OTHERS.issuperset(values)


def has_unread_rule(tags: Tags) -> bool:
    """Whether a rule holds only at times, or a speed limit only in one direction."""
    return tags.get("oneway") in ("reversible", "alternating") or any(map(_UNREAD.fullmatch, tags))


def speed_mps(maxspeed: str, highway: str) -> float:
    """Values such as "walk" or "FI:urban" leave it to the class of road."""
    number = re.match(r"(\d{1,3}(?:\.\d+)?)\s*(mph)?", maxspeed)
    given_kmh = float(number[1]) * (_KMH_PER_MPH if number[2] else 1) if number else 0.0
    return (given_kmh or _SPEEDS_KMH.get(highway.removesuffix("_link"), _SPEEDS_KMH["unclassified"])) / 3.6
