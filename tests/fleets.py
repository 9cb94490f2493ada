"""A made-up fleet, to be written in any publisher's spelling and compared with what is read back."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.traces import read_trace

START = datetime(2019, 3, 25, 8, tzinfo=UTC)
VEHICLES, STEPS, STEP_S = 4, 30, 10
BEIJING, LYON = (116.39, 39.91), (4.84, 45.76)


@dataclass
class Fix:
    row: int
    id: int
    step: int
    s: int
    t: datetime
    epoch: int
    x: float
    y: float
    lon: float
    lat: float
    speed: int


def fleet(origin=BEIJING, vehicles=VEHICLES, steps=STEPS):
    """In order of time. They drive on circles 3 km apart, at 8 m/s."""
    for row, (step, who) in enumerate(np.ndindex(steps, vehicles)):
        angle, time = 0.16 * step + who, START + timedelta(seconds=STEP_S * step)
        x, y = round(3000 * who + 600 + 500 * math.cos(angle), 2), round(900 + 500 * math.sin(angle), 2)
        lon, lat = round(origin[0] + x / 85_000, 6), round(origin[1] + y / 111_000, 6)
        epoch = int(time.timestamp())
        yield Fix(row, 101 + who, step, STEP_S * step, time, epoch, x, y, lon, lat, 20 + row * 7 % 11)


def table(header, row, origin=BEIJING, **size):
    """`row` is a format string over the fields of a fix."""
    return "".join(
        [header + "\n"] * bool(header) + [row.format(**vars(each)) + "\n" for each in fleet(origin, **size)]
    )


def read(folder, content, name="trace", **hints):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_trace(folder / name, Hints("trace", **hints))


def assert_is_the_fleet(recording, origin=BEIJING, vehicles=VEHICLES):
    """With no origin, in metres."""
    fixes, trace = sorted(fleet(origin or BEIJING, vehicles), key=lambda each: each.id), recording.trace
    assert recording.geographic == bool(origin)
    assert trace.vehicles.tolist() == [each.id - 101 for each in fixes]
    assert np.allclose(trace.times_s, [each.s for each in fixes], rtol=0, atol=1e-3)
    points = [(each.lon, each.lat) if origin else (each.x, each.y) for each in fixes]
    assert np.allclose(trace.points, points, rtol=0, atol=1e-6)
