"""What agents put on record. All of it goes into the digest."""

import msgspec

TASK_COLUMNS = (
    "vehicle",
    "number",
    "created_ns",
    "finished_ns",
    "outcome",
    "attempts",
    "origin",
    "server_kind",
    "server",
    "taken_ns",
    "wait_ns",
    "compute_ns",
)
"""A vehicle records each of its tasks once, as a row of these integers."""


class Record(msgspec.Struct, frozen=True, array_like=True, tag=True, gc=False):
    """A decision, or something else that is rare beside tasks."""


class Associated(Record, frozen=True):
    rsu: int
    previous: int


class CityLoad(Record, frozen=True):
    """The global agent's picture of the city, from the regions' reports."""

    task_rate_hz: float
    attached: int
    queued: int
