"""Tasks for an RSU's members, the load that RSUs and regions report, and the plans that come back."""

# fogway: compile

from fogway.core.events import Message, Part
from fogway.core.tasks.messages import Server, Task


class Assignment(Message):
    """From an RSU to a member of its community."""

    ticket: int
    task: Task

    def log_subject(self) -> tuple[int, int]:
        return self.task.log_subject()


class Computed(Message):
    ticket: int
    task: Task
    compute_ns: int

    def log_subject(self) -> tuple[int, int]:
        return self.task.log_subject()


class Fog(Part):
    """An RSU's members, as servers."""

    parked: int
    """Those that serve steadily, or would if they were called: the parked, and moving ones that stay."""
    parked_rate_hz: float
    """Tasks a second that one completes on average, radio time included."""
    passing_hz: float
    """The RSU's estimate of the rate at which moving vehicles arrive and join."""
    passing_s: float
    """What one takes to receive, compute and return a task."""


class LoadReport(Message):
    """About the time since the RSU's last report."""

    sent_ns: int
    tasks: int
    attached: int
    queued: int
    fog: Fog
    demand_hz: float
    """The RSU's estimate of the tasks that it takes in: the one that its beacons give."""
    spare: float
    """The share of its own servers' time that services leave to tasks."""


class CloudletReport(Message):
    spare: float


class RegionReport(Message):
    region: int
    sent_ns: int
    task_rate_hz: float
    attached: int
    queued: int


class Plan(Message):
    """One RSU's part of its region's plan. Each split is a list of choices with their weights."""

    made_ns: int
    targets: tuple[tuple[int, float], ...]
    """For the tasks that it takes in: itself, other RSUs and the cloudlet."""
    stations: tuple[tuple[Server, float], ...]
    """For the tasks that its own fog is to serve."""
    members: int
    """How many steady members that needs."""
