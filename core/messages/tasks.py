"""Tasks on their way to a server, and results on their way back."""

from enum import IntEnum

from fogway.core.messages import Message


class Outcome(IntEnum):
    COMPLETED = 0
    IN_FLIGHT = 1
    DEADLINE = 2
    TIMEOUT = 3
    NO_COVERAGE = 4
    QUEUE_FULL = 5
    VEHICLE_LEFT = 6
    SERVER_LEFT = 7
    SERVER_DOWN = 8


COMPLETED, DEADLINE = Outcome.COMPLETED, Outcome.DEADLINE
"""For what runs once a task: in Python 3.11, looking up a member costs as much as a call."""


class Server(IntEnum):
    """The kind of server that ran a task."""

    NONE = 0
    RSU = 1
    CLOUDLET = 2
    PARKED = 3
    PASSING = 4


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
    redispatches: int = 0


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


class Assignment(Message, frozen=True):
    """From an RSU to a member of its community."""

    ticket: int
    task: Task


class Computed(Message, frozen=True):
    ticket: int
    task: Task
    compute_ns: int
