"""A quick estimate of what a run takes, so that one far too large is refused before anything is built.

The costs are rough, and were measured on the built-in scenarios in one process.
"""

import math
import os
from dataclasses import dataclass

from fogway.core.settings import Scenario
from fogway.emulator.errors import InputError
from fogway.emulator.machine import usable_memory_bytes

FORCE_VARIABLE = "FOGWAY_FORCE"
_VEHICLE_BYTES, _LISTENER_BYTES = 2000, 17_000
"""Of any vehicle, and what one adds that hears beacons, once it has done so for `_FILLED_AFTER_S`."""
_FILLED_AFTER_S = 10.0
_RSU_BYTES = {"disc": 13_000, "sinr": 45_000}
_TASK_BYTES, _REQUEST_BYTES = 500, 100
"""Until the next sample, when their rows are written."""
_TASK_S, _LISTENER_S = 25e-6, 250e-6
"""Processor time for a task or a request, and for a second of a vehicle that hears beacons."""
_LONG_SILENCE_S = 60.0


@dataclass(frozen=True)
class Size:
    parts_bytes: dict[str, float]
    """Memory, by the key that sets it."""
    processor_s: float

    @property
    def memory_bytes(self) -> float:
        return math.fsum(self.parts_bytes.values())


def size_of(scenario: Scenario, vehicles: int, present: float, rsus: int) -> Size:
    listeners = present * math.isfinite(scenario.rsus.beacon_period_s)
    filled = min(1.0, 0.2 + scenario.duration_s / _FILLED_AFTER_S)
    tasks_hz, requests_hz = present * scenario.tasks.rate_hz, present * scenario.services.rate_hz
    sample_s = min(scenario.duration_s, scenario.sample_period_s)
    own_key = "vehicles.trace" if scenario.vehicles.trace else "vehicles.count"
    parts_bytes = {
        own_key: vehicles * _VEHICLE_BYTES + listeners * filled * _LISTENER_BYTES,
        "rsus.count": rsus * _RSU_BYTES[scenario.network.radio],
        "tasks.rate_hz": tasks_hz * sample_s * _TASK_BYTES,
        "services.rate_hz": requests_hz * sample_s * _REQUEST_BYTES,
    }
    each_second_s = (tasks_hz + requests_hz) * _TASK_S + listeners * _LISTENER_S
    return Size(parts_bytes, each_second_s * scenario.duration_s)


def check_size(scenario: Scenario, size: Size, forced: bool) -> list[str]:
    """Refuses a run that will not fit in memory. Gives a note if it will be long in showing any progress."""
    needed = f"about {_gigabytes(size.memory_bytes)} of memory and {_spelled(size.processor_s)} of one core"
    if not (forced or os.environ.get(FORCE_VARIABLE)) and size.memory_bytes > (free := usable_memory_bytes()):
        key = max(size.parts_bytes, key=size.parts_bytes.__getitem__)
        cause = f"this run would need {needed}, and this machine has {_gigabytes(free)} free"
        remedy = f"Make it smaller, or use a cluster. To insist: `fogway run --force`, or {FORCE_VARIABLE}=1."
        raise InputError(key, cause, remedy)
    first_sample_s = size.processor_s * min(1.0, scenario.sample_period_s / scenario.duration_s)
    return [f"This is a large run: it needs {needed}."] * (first_sample_s > _LONG_SILENCE_S)


def check_generated(scenario: Scenario, forced: bool) -> None:
    """Without building anything. A trace's vehicles are not known until it is read."""
    if not scenario.vehicles.trace:
        count = scenario.vehicles.count
        check_size(scenario, size_of(scenario, count, count, scenario.rsus.count or 0), forced)


def _gigabytes(size_bytes: float) -> str:
    return f"{size_bytes / 1e9:,.{0 if size_bytes >= 1e10 else 1}f} GB"


def _spelled(seconds: float) -> str:
    for unit_s, name in (86_400, "days"), (3600, "hours"), (60, "minutes"):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:,.0f} {name}"
    return f"{seconds:.0f} s"
