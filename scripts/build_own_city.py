"""Writes the made-up town of examples/own-city, with the faults that real files have.

Usage: .venv/bin/python scripts/build_own_city.py
"""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "examples" / "own-city"
SIDE, TAXIS, FIXES, STEP_S = 6, 16, 25, 15
"""Junctions along a side. A taxi drives one block of 150 m from fix to fix."""


def place(east: float, north: float) -> tuple[str, str]:
    """Longitude and latitude, from blocks."""
    return f"{10 + east * 150 / 71_700:.5f}", f"{50 + north * 150 / 111_200:.5f}"


def streets() -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">'
    for number, junction in enumerate(product(range(SIDE), repeat=2), start=1):
        yield '  <node id="{}" lon="{}" lat="{}"/>'.format(number, *place(*junction))
    lines = [range(1 + each * SIDE, 1 + (each + 1) * SIDE) for each in range(SIDE)]
    for number, nodes in enumerate([*lines, *zip(*lines, strict=True)], start=1):
        references = "".join(f'<nd ref="{each}"/>' for each in nodes)
        yield f'  <way id="{number}">{references}<tag k="highway" v="tertiary"/></way>'
    yield "</osm>"


def taxis(rng: random.Random) -> Iterator[str]:
    yield "Fleet export\n\nTaxi;Time;Latitude;Longitude"
    for taxi in range(1, TAXIS + 1):
        east, north = rng.randrange(SIDE), rng.randrange(SIDE)
        for fix in range(FIXES):
            lon, lat = {(2, 7): ("0", "0"), (5, 11): place(east + 40, north)}.get(
                (taxi, fix), place(east, north)
            )
            time = f"{datetime(2025, 5, 19, 8) + timedelta(seconds=STEP_S * fix):%d.%m.%Y %H:%M:%S}"
            yield from [f"T{taxi:02};{time};" + f"{lat};{lon}".replace(".", ",")] * (1 + (taxi == fix == 9))
            nearby = (east + 1, north), (east - 1, north), (east, north + 1), (east, north - 1)
            if taxi < TAXIS:  # the last is parked
                east, north = rng.choice([each for each in nearby if min(each) >= 0 and max(each) < SIDE])


def masts() -> Iterator[str]:
    """No header, the latitude first, and one in another town."""
    for junction in *product((0.5, 2.5, 4.5), repeat=2), (200, 90):
        yield ",".join(place(*junction)[::-1])


if __name__ == "__main__":
    for name, lines in (
        ("streets.osm", streets()),
        ("taxis.csv", taxis(random.Random(1))),
        ("masts.csv", masts()),
    ):
        (FOLDER / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
