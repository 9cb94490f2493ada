"""Tasks on their way to a server, and results on their way back."""

# fogway: compile

from enum import IntEnum
from typing import Final

from fogway.core.events import Message
from fogway.core.layout import NOBODY

_STEP_BITS: Final = 6
"""Enough for the most steps that an application may have."""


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
    UNREACHABLE = 9
    CANCELLED = 10
    """Of a step alone: another step of its task failed."""


class Server(IntEnum):
    """The kind of server that ran a task."""

    NONE = 0
    RSU = 1
    CLOUDLET = 2
    PARKED = 3
    PASSING = 4
    OWN = 5
    NEIGHBOUR = 6
    CLOUD = 7


class Task(Message):
    """A whole task, or one step of an application."""

    vehicle: int
    number: int
    work: float
    deadline_ns: int
    size_bytes: int
    result_bytes: int
    priority: float
    kind: int
    """The place of its class in the scenario's list."""
    step: int = 0
    home: int = NOBODY
    """The RSU that serves its vehicle, if the task is not sent there. The result can go by way of it."""
    output_stays: bool = False
    """Whether the RSU that took it in keeps the result for later steps, and only tells the vehicle so."""

    def key(self) -> int:
        """One integer that tells it from all others. It is a quicker key than a tuple."""
        return self.serial() << 32 | self.vehicle

    def serial(self) -> int:
        """Its place among its vehicle's tasks and their steps."""
        return self.number << _STEP_BITS | self.step

    def log_subject(self) -> tuple[int, int]:
        return self.vehicle, self.number


class Job(Message):
    """A task on its way from the RSU that took it in, `origin`, to a server elsewhere."""

    task: Task
    origin: int
    taken_ns: int
    redispatches: int = 0

    def log_subject(self) -> tuple[int, int]:
        return self.task.log_subject()

    def is_acknowledged(self) -> bool:
        return True


class Result(Message):
    task: Task
    outcome: Outcome
    server_kind: Server
    server: int
    origin: int
    taken_ns: int
    wait_ns: int
    compute_ns: int

    def log_subject(self) -> tuple[int, int]:
        return self.task.log_subject()


def unanswered(task: Task, outcome: Outcome) -> Result:
    """What its vehicle records of a task that no server has answered."""
    return Result(task, outcome, Server.NONE, NOBODY, NOBODY, 0, 0, 0)


class Returned(Message):
    """A result on its way back to the RSU that took the task in."""

    result: Result

    def log_subject(self) -> tuple[int, int]:
        return self.result.log_subject()


class Forwarded(Message):
    """A result that follows a vehicle from RSU to RSU."""

    result: Result
    hops: int

    def log_subject(self) -> tuple[int, int]:
        return self.result.log_subject()
