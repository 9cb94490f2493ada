"""Which road users a trace replays: motor vehicles, and those other classes that the user asks for."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

from fogway.emulator.errors import InputError, suggest
from fogway.emulator.inputs.hints import Hints

BUS = "bus"
MOTOR = "motor vehicle"
PEDESTRIAN = "pedestrian"
_WORDS = {
    "bicycle": "bike|bicycle|cyclist|biketype|ebike",
    PEDESTRIAN: "ped|pedestrian|person|pedtype",
    "wheelchair": "wheelchair",
    "scooter": "escooter",
    "container": "containertype",
    "tram": "tram",
    "rail": "rail|train|subway|railtype",
    "ship": "ship|ferry",
    "aircraft": "aircraft|drone",
    "cable_car": "aerialway",
}
"""The classes that are no motor vehicles on a road, and the words that show them in the name of a type."""
_MOTOR_WORDS = "motor|truck|road|car"
"""A motor_bike, a road_train and a person_car are motor vehicles all the same."""
_SUMO_SYNONYMS = {
    "coach": BUS,
    "public_transport": BUS,
    "lightrail": "tram",
    "cityrail": "rail",
    "subway": "rail",
    "drone": "aircraft",
}


def of_sumo_class(name: str) -> str:
    name = "rail" if name.startswith("rail") else _SUMO_SYNONYMS.get(name, name)
    return name if name == BUS or name in _WORDS else MOTOR


@lru_cache(maxsize=4096)
def of_type_name(name: str) -> str:
    """For a file that gives the name of a vehicle's type and not its class, such as city_bus."""
    words = re.findall("[a-z]+", name[:200].lower())
    for found, pattern in {BUS: "bus|coach", MOTOR: _MOTOR_WORDS, **_WORDS}.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return found
    return MOTOR


def replayed_classes(hints: Hints) -> set[str]:
    asked = {each.strip().lower() for each in hints.classes.split(",")} - {""}
    for name in sorted(asked - _WORDS.keys()):
        raise InputError(hints.key("classes"), f"unknown class {name[:40]!r}", suggest(name, _WORDS))
    return {BUS, MOTOR, *asked}


def tally(classes: Mapping[str, str]) -> str:
    """Of some road users, by name: "bicycle 6, tram 1"."""
    return ", ".join(f"{name} {count:,}" for name, count in sorted(Counter(classes.values()).items()))
