"""Tasks on their way to a server, and results on their way back."""

# fogway: compile

from enum import IntEnum

from fogway.core.events import Message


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


class Server(IntEnum):
    """The kind of server that ran a task."""

    NONE = 0
    RSU = 1
    CLOUDLET = 2
    PARKED = 3
    PASSING = 4


def task_key(vehicle: int, number: int) -> int:
    """One integer that tells a task from all others. It is a quicker key than the pair."""
    return number << 32 | vehicle


class Task(Message):
    vehicle: int
    number: int
    work: float
    deadline_ns: int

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
    vehicle: int
    number: int
    outcome: Outcome
    server_kind: Server
    server: int
    origin: int
    taken_ns: int
    wait_ns: int
    compute_ns: int

    def log_subject(self) -> tuple[int, int]:
        return self.vehicle, self.number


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
