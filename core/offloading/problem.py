"""Where a task runs. Its vehicle decides, from beacons, hellos and its own past."""

from collections.abc import Sequence
from typing import Any, Protocol

import msgspec

Memory = dict[Any, Any]
"""Plain data that belongs to one agent. It moves and is checkpointed with the agent."""


class Task(msgspec.Struct, frozen=True, gc=False):
    """A whole task, or one step of an application."""

    vehicle: int
    number: int
    """As in `tasks.parquet`: the vehicle's number, and the task's among that vehicle's tasks."""
    task_class: str
    step: str
    """Empty for a task without steps."""
    priority: float
    size_bytes: int
    result_bytes: int
    work: float
    """In units of 10^8 cycles."""
    deadline_s: float
    """The time that is left until the whole task must be done; `inf` without a deadline."""
    budget_s: float
    """This step's part of that time, in proportion to the work of the longest chain that it begins."""
    now_s: float
    draw: float
    """A random number from [0, 1), from a stream of the vehicle's own."""


class Option(msgspec.Struct, frozen=True, gc=False):
    """A place for one task, with what the vehicle expects of it."""

    kind: str
    """"own", "neighbour", "rsu", "cloudlet" or "cloud"."""
    node: int
    """Its agent's id, which no other place has. An RSU's is its number."""
    age_s: float
    """Of the news that the wait rests on; `inf` if there has been none."""
    time_s: float
    """Until the result is back: the sum of the next three."""
    transfer_s: float
    """For the input to get there and the result to come back."""
    wait_s: float
    """As last heard or met there, plus the vehicle's own work that it has sent there since."""
    compute_s: float
    rate_bps: float
    """Of the upload; `inf` where there is none, or the radio has no rate."""
    signal_db: float
    """The SINR of the hello or beacon that it was heard by; 0 for "own", and without beacons."""
    dwell_s: float
    """How long that neighbour or RSU stays in range, if everyone drives straight on. It may be `inf`."""
    servers: int
    load: float
    """The share of their time for which those servers have lately been busy."""
    price_mu: float
    energy_j: float
    """That the vehicle would spend: on computing the task itself, or on sending it."""


class Result(msgspec.Struct, frozen=True, gc=False):
    """What came of one choice."""

    on_time: bool
    outcome: str
    """"completed" or a cause of failure. A step is "cancelled" when another step of its task fails."""
    response_time_s: float
    """From the choice until the result came, or until the vehicle gave up."""
    energy_j: float
    """That the vehicle spent."""
    wait_s: float
    compute_s: float
    price_mu: float
    """These three are 0 unless it was on time."""


class OffloadingPolicy(Protocol):
    def place(self, task: Task, options: Sequence[Option], memory: Memory) -> int:
        """An index into the options. The first is always "own".

        A policy may also have `learn(task, option, result, memory)`, which is told of each choice's end.
        """
        ...
