"""Everything that agents say to each other. Times are in nanoseconds of virtual time."""

from enum import IntEnum

import msgspec


class Event(msgspec.Struct, frozen=True, array_like=True, tag=True, gc=False):
    """What a handler is given. It is immutable, so that sharing a process shares no state."""


class Timer(Event, frozen=True):
    """A note from an agent to its later self."""


class Message(Event, frozen=True):
    """Travels over the network, takes time, and can be lost."""


class Outcome(IntEnum):
    COMPLETED = 0
    IN_FLIGHT = 1
    DEADLINE = 2
    TIMEOUT = 3
    NO_COVERAGE = 4
    QUEUE_FULL = 5
    VEHICLE_LEFT = 6


COMPLETED, DEADLINE = Outcome.COMPLETED, Outcome.DEADLINE
"""For what runs once a task: in Python 3.11, looking up a member costs as much as a call."""


class Server(IntEnum):
    """The kind of server that ran a task."""

    NONE = 0
    RSU = 1
    CLOUDLET = 2


# Association


class Beacon(Message, frozen=True):
    rsu: int
    x: float
    y: float
    sent_ns: int
    attached: int
    contents: tuple[int, ...]


class Hello(Message, frozen=True):
    """A vehicle's greeting to its neighbours."""

    vehicle: int
    x: float
    y: float


class Attach(Message, frozen=True):
    """Asks to be served, or to go on being served. `previous` RSUs may hold results for this vehicle."""

    asked_ns: int
    previous: tuple[int, ...]


class Attached(Message, frozen=True):
    asked_ns: int
    blocks: float


class Moved(Message, frozen=True):
    """From a vehicle's new RSU to its old one."""

    vehicle: int
    asked_ns: int


# Tasks


class Task(Message, frozen=True):
    vehicle: int
    number: int
    work: float
    deadline_ns: int


class Job(Message, frozen=True):
    """A task on its way from the RSU that took it in, `origin`, to a server elsewhere."""

    task: Task
    origin: int
    taken_ns: int


class Result(Message, frozen=True):
    vehicle: int
    number: int
    outcome: Outcome
    server_kind: Server
    server: int
    origin: int
    taken_ns: int
    wait_ns: int
    compute_ns: int


class Returned(Message, frozen=True):
    """A result on its way back to the RSU that took the task in."""

    result: Result


class Forwarded(Message, frozen=True):
    """A result that follows a vehicle from RSU to RSU."""

    result: Result
    hops: int


# Reports


class LoadReport(Message, frozen=True):
    """From an RSU to its regional agent, about the time since its last report."""

    sent_ns: int
    tasks: int
    attached: int
    queued: int


class RegionReport(Message, frozen=True):
    region: int
    sent_ns: int
    task_rate_hz: float
    attached: int
    queued: int
