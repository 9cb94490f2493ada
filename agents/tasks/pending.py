"""A task that its vehicle waits for, and what a later protocol must supply to send it elsewhere."""

# fogway: compile

from abc import abstractmethod
from enum import IntEnum

from fogway.agents.context import Context, Role
from fogway.core.data import State
from fogway.core.tasks.messages import Result, Task


class Sending(IntEnum):
    """What came of trying to send a task."""

    SENT = 0
    NO_LINK = 1
    UNDER_WAY = 2
    """Nothing was sent, or only a request for the task's input."""
    SAFE = 3
    """It is where it cannot be lost, so no timeout applies."""


class Route(State):
    """The way of one task to the place that was chosen for it."""

    @abstractmethod
    def send(self, ctx: Context, task: Task, rsu: int) -> Sending:
        """Called at first, and again after each timeout. `rsu` serves the vehicle now, or is `NOBODY`."""

    def has_lost_its_server(self, ctx: Context) -> bool:
        """Whether that is why no result has come."""
        return False


class Pending(State):
    """A whole task, or one step of an application."""

    def __init__(self, task: Task, created_ns: int) -> None:
        self.task, self.serial, self.created_ns = task, task.serial(), created_ns
        self.route: Route | None = None
        """Without one, it goes to the RSU that serves the vehicle."""
        self.is_open, self.waits_for_link = True, False
        self.due_ns = self.timeouts = self.attempts = 0
        self.block_ns = self.own_ns = 0
        """What it has taken of the vehicle's radio, and of its computer."""
        self.x = self.y = self.price_mu = 0.0


class Planner(Role):
    @abstractmethod
    def take(self, ctx: Context, whole: Pending) -> None:
        """Have the client `begin` the task or its steps, and in the end `record` the task."""

    @abstractmethod
    def end(self, ctx: Context, pending: Pending, result: Result) -> None:
        """Called once for each task or step that was begun."""
